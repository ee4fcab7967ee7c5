# What was written for a release must work with today's build. See README.md in this folder.

RUSTC ?= rustc
RELEASE_COMMITS := $(shell sed -n 's/^ *commit="\(.*\)",$$/\1/p' tests/released/releases.py)
# Holds the files of earlier commits, in a folder for each.
COMMIT_SOURCES := $(BUILD)/released
RELEASE_SOURCES := $(RELEASE_COMMITS:%=$(COMMIT_SOURCES)/%/Makefile)
RELEASED_SETTINGS = RELEASE_SOURCES=$(abspath $(COMMIT_SOURCES)) CC='$(CC)' CXX='$(CXX)' RUSTC='$(RUSTC)'
RELEASED_PROGRAMS := $(filter-out %/test_excel.py,$(wildcard tests/released/test_*.py))
# Runs make in the folder of an earlier commit, with none of this build's folders.
MAKE_COMMIT = env -u CARGO_TARGET_DIR $(MAKE) BUILD=build LIB_DIR=target/release -C

# The number of the release to record.
RELEASE ?= $(words $(RELEASE_COMMITS))
RECORDED = $(abspath $(COMMIT_SOURCES))/$(word $(RELEASE),$(RELEASE_COMMITS))

.PHONY: test-released test-released-programs test-released-excel record-released lint-released
test-all: test-released
test-released: test-released-programs test-released-excel
lint: lint-released

$(COMMIT_SOURCES)/%/Makefile: tests/released/extract.sh
	sh $< $* $(@D)

test-released-programs: $(RELEASE_SOURCES) $(DIST_TARBALL) python-site
	$(RELEASED_SETTINGS) TARBALL=$(DIST_TARBALL) LIB_DIR=$(LIB_DIR) $(WITH_MAVOPT) $(PYTEST) $(RELEASED_PROGRAMS)

test-released-excel: $(RELEASE_SOURCES) $(XLL_DIST)/mavopt.xll $(XLL_HOST)
	$(RELEASED_SETTINGS) XLL_DIST=$(XLL_DIST) $(XLL_PYTEST) tests/released/test_excel.py

# Builds a release itself, and runs its tests on it to write down what it gives.
record-released: $(RELEASE_SOURCES) $(XLL_HOST)
	+$(MAKE_COMMIT) $(RECORDED) dist python-site xll
	RECORD=$(RELEASE) $(RELEASED_SETTINGS) TARBALL=$$(echo $(RECORDED)/dist/*-linux-*.tar.gz) \
	    LIB_DIR=$(RECORDED)/target/release PYTHONPATH=$(RECORDED)/build/python/site PYTHONDONTWRITEBYTECODE=1 \
	    $(PYTEST) $(RELEASED_PROGRAMS)
	RECORD=$(RELEASE) $(RELEASED_SETTINGS) XLL_DIST=$(RECORDED)/dist/windows $(XLL_PYTEST) tests/released/test_excel.py

# The folders of programs/ repeat their files' names, so mypy takes one at a time.
lint-released:
	rustfmt --check --edition 2024 tests/released/programs/*/*.rs
	for folder in tests/released tests/released/programs/*/; do \
	    $(MYPY) --config-file tests/released/mypy.ini $$folder/*.py || exit 1; done
