MARK_BUILD := $(BUILD)/marking
MARK_OBJECTS := $(patsubst %,$(MARK_BUILD)/%.o,csv date history mark number options)

.PHONY: run-marking test-marking
test: test-marking

run-marking: $(MARK_BUILD)/mark
	$< examples/cpp/history.csv

test-marking: $(addprefix $(MARK_BUILD)/,mark generate_history marking-test)
	$(MARK_BUILD)/marking-test
	examples/cpp/tests/program.sh $(MARK_BUILD)

# The bounds checks of the standard library make the tests of damaged files stricter.
$(MARK_BUILD)/%.o: examples/cpp/%.cpp $(wildcard examples/cpp/*.hpp) bindings/cpp/tests/check.hpp $(WRAPPER_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_CPP_TEST) -D_GLIBCXX_ASSERTIONS -c $< -o $@

$(MARK_BUILD)/mark: $(MARK_BUILD)/main.o $(MARK_OBJECTS)
$(MARK_BUILD)/generate_history: $(MARK_BUILD)/generate_history.o $(MARK_BUILD)/date.o
$(MARK_BUILD)/marking-test: $(MARK_BUILD)/tests/history.o $(MARK_BUILD)/tests/mark.o $(MARK_OBJECTS) $(CPP_HARNESS)
$(addprefix $(MARK_BUILD)/,mark generate_history marking-test): | library
	$(COMPILE_CXX) -pthread $^ -o $@ $(LINK_MAVOPT)

NIGHT_BUILD := $(BUILD)/night-run
NIGHT_RUN := $(NIGHT_BUILD)/night_run
NIGHT_HISTORY := examples/python/night_run/history.csv
NIGHT_SMALL := --scenarios 20 --paths 256 --accuracy 0.01

.PHONY: run-night-run night-run-picture test-night-run test-night-run-forms
test: test-night-run
test-all: test-night-run-forms

run-night-run: $(NIGHT_RUN)
	$< $(NIGHT_HISTORY)

night-run-picture: $(NIGHT_RUN)
	$< $(NIGHT_HISTORY) --svg docs/night-run.svg

test-night-run: $(NIGHT_RUN)
	examples/cpp/tests/night_run.sh $<

# Both forms give the same report and picture. Only their quotation marks differ.
test-night-run-forms: $(NIGHT_RUN) python-site
	$< $(NIGHT_HISTORY) $(NIGHT_SMALL) --threads 2 --svg $(NIGHT_BUILD)/cpp.svg >$(NIGHT_BUILD)/cpp.txt
	$(WITH_MAVOPT) $(PYTHON) examples/python/night_run/main.py $(NIGHT_SMALL) --threads 1 \
	    --svg $(NIGHT_BUILD)/python.svg >$(NIGHT_BUILD)/python.txt
	diff $(NIGHT_BUILD)/cpp.txt $(NIGHT_BUILD)/python.txt
	tr \" \' <$(NIGHT_BUILD)/python.svg | diff $(NIGHT_BUILD)/cpp.svg -

$(NIGHT_BUILD)/%.o: examples/cpp/night_run/%.cpp $(wildcard examples/cpp/night_run/*.hpp) $(WRAPPER_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_CPP_TEST) -D_GLIBCXX_ASSERTIONS -c $< -o $@

$(NIGHT_RUN): $(patsubst %,$(NIGHT_BUILD)/%.o,book chart main markets options report) | library
	$(COMPILE_CXX) -pthread $^ -o $@ $(LINK_MAVOPT)
