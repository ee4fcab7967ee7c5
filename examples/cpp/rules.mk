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
