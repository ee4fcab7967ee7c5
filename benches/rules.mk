# make bench [ONLY="paper threads"]    speed and memory, as ratios beside their targets
#     [BASE=commit]                   what to compare with; by default, the latest release
#     [BASE_LIB_DIR=folder]           holds that commit's libmavopt.so, which is then not built
#     [PAPER_METHOD=script.py] [SWING_BASELINE=script.py]   other programs to time
# make bench-base [TRADES=pattern]    only the comparison with BASE, for the trades whose names hold the pattern
# make tables                         the paper's experiments, written to docs/tables.md
# make accuracy                       default prices against finer bounds, written to docs/accuracy.md
# They need the packages listed in this folder.

BASELINES := $(BUILD)/benches
# The baselines may use all of this CPU. The library may not: it picks its kernels at run time.
BASELINE_FLAGS := -O3 -march=native

BASE = $(lastword $(RELEASE_COMMITS))
BASE_COMMIT = $(or $(shell git rev-parse --quiet --verify '$(BASE)^{commit}'),$(error BASE=$(BASE) is not a commit))
BASE_SOURCES = $(COMMIT_SOURCES)/$(BASE_COMMIT)
BASE_SITE := $(BUILD)/benches/base
BASE_OPTIONS = --base $(BASE_SITE) --base-name $(shell git rev-parse --short $(BASE_COMMIT)) \
    $(if $(TRADES),--trades '$(TRADES)')

.PHONY: bench bench-base base-site tables accuracy baselines test-benches lint-benches

bench: python-site baselines base-site
	@CARGO="$(CARGO)" $(WITH_MAVOPT) $(PYTHON) benches/bench.py --programs $(BASELINES) $(BASE_OPTIONS) \
	    $(if $(SWING_BASELINE),--swing-baseline "$(SWING_BASELINE)") \
	    --chart docs/error-against-time.svg $(if $(PAPER_METHOD),--paper-method "$(PAPER_METHOD)") $(ONLY)

bench-base: python-site base-site
	@$(WITH_MAVOPT) $(PYTHON) benches/base.py $(BASE_OPTIONS)

# That commit's Python package around its library. Its folder stays, so each commit is built once.
base-site:
	@$(MAKE) --silent $(BASE_SOURCES)/Makefile
	+$(if $(BASE_LIB_DIR),,$(MAKE_COMMIT) $(BASE_SOURCES) library >&2)
	rm -rf $(BASE_SITE) && mkdir -p $(BASE_SITE)
	cp -R $(BASE_SOURCES)/bindings/python/src/mavopt $(BASE_SITE)
	cp $(or $(BASE_LIB_DIR),$(BASE_SOURCES)/target/release)/libmavopt.so $(BASE_SITE)/mavopt

tables: python-site
	@$(WITH_MAVOPT) $(PYTHON) benches/tables.py --page docs/tables.md

accuracy: python-site
	@$(WITH_MAVOPT) $(PYTHON) benches/accuracy.py --page docs/accuracy.md

baselines: $(addprefix $(BASELINES)/,quantlib_least_squares quantlib_swing stream)

$(BASELINES)/quantlib_%: benches/baselines/quantlib_%.cpp
	@mkdir -p $(@D)
	$(COMPILE_CXX) $(BASELINE_FLAGS) $< -o $@ -lQuantLib

$(BASELINES)/stream: benches/baselines/stream.c
	@mkdir -p $(@D)
	$(COMPILE_C) $(BASELINE_FLAGS) $< -o $@ -lm

test-all: test-benches
lint: lint-benches

test-benches: python-site baselines
	BASELINES=$(abspath $(BASELINES)) $(WITH_MAVOPT) $(PYTEST) benches

lint-benches:
	rustfmt --check --edition 2024 benches/faer/main.rs
	$(MYPY) --config-file benches/mypy.ini $(filter-out benches/test_%,$(wildcard benches/*.py benches/baselines/*.py))
