# `make wheel` packs the library that make built, for this machine. `make dist` packs the portable one, and the sources.
# pip, left to itself, runs cargo: see hatch_build.py.

PYTHON_BUILD := $(BUILD)/python
WHEEL_PLATFORM := manylinux_$(subst .,_,$(DIST_GLIBC))_$(DIST_CPU)
WHEEL := dist/mavopt-$(MAVOPT_VERSION)-py3-none-$(WHEEL_PLATFORM).whl
SDIST := dist/mavopt-$(MAVOPT_VERSION).tar.gz
# Hatchling packs the folder that it runs in, and PYTHON may be a path from this one.
HATCHLING = env -C bindings/python "$$($(PYTHON) -c 'import sys; print(sys.executable)')" -B -m hatchling build \
    --directory $(abspath dist)
DIST_EXTRAS += $(WHEEL)

# Runs Python with the package as the wheel installs it, and leaves no caches in the tree.
WITH_MAVOPT = PYTHONPATH=$(abspath $(PYTHON_BUILD))/site PYTHONDONTWRITEBYTECODE=1
PYTEST = $(PYTHON) -m pytest -q -p no:cacheprovider
MYPY = MYPYPATH=bindings/python/src $(PYTHON) -m mypy --strict --cache-dir $(PYTHON_BUILD)/mypy/$@

.PHONY: wheel python-site test-python test-python-install lint-python

$(PYTHON_BUILD)/$(NOTICES): $(NOTICES_SOURCES)
	$(WRITE_NOTICES) $@

wheel: library $(PYTHON_BUILD)/$(NOTICES)
	rm -f $(PYTHON_BUILD)/*.whl
	MAVOPT_LIBRARY=$(abspath $(firstword $(wildcard $(LIB_DIR)/libmavopt.dylib) $(LIB_DIR)/libmavopt.so)) \
	    MAVOPT_NOTICES=$(abspath $(PYTHON_BUILD)/$(NOTICES)) PYTHONDONTWRITEBYTECODE=1 \
	    $(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir $(PYTHON_BUILD) ./bindings/python

dist: $(if $(strip $(DIST_EXTRAS)),$(SDIST))

$(WHEEL): $(DIST_LIBS)/libmavopt.a $(DIST_LIBS)/$(NOTICES) FORCE
	MAVOPT_LIBRARY=$(abspath $(DIST_LIBS))/libmavopt.so.0 MAVOPT_NOTICES=$(abspath $(DIST_LIBS)/$(NOTICES)) \
	    MAVOPT_PLATFORM=$(WHEEL_PLATFORM) $(HATCHLING) --target wheel

$(SDIST): FORCE
	$(HATCHLING) --target sdist

python-site: wheel
	rm -rf $(PYTHON_BUILD)/site
	$(PYTHON) -m zipfile --extract $(PYTHON_BUILD)/*.whl $(PYTHON_BUILD)/site

test-all: test-python test-python-install
lint: lint-python

test-python: python-site
	$(WITH_MAVOPT) $(PYTEST) bindings/python/tests --ignore bindings/python/tests/test_install.py

test-python-install: python-site dist
	WHEEL=$(abspath $(WHEEL)) SDIST=$(abspath $(SDIST)) DIST_TARBALL=$(abspath $(DIST_TARBALL)) \
	    LIB_DIR=$(abspath $(LIB_DIR)) $(WITH_MAVOPT) $(PYTEST) bindings/python/tests/test_install.py

# The examples repeat their files' names, so mypy takes one at a time.
lint-python:
	$(PYTHON) -m ruff check --no-cache --extend-exclude $(BUILD)
	$(PYTHON) -m ruff format --no-cache --check --exclude $(BUILD)
	$(MYPY) bindings/python/src/mavopt bindings/python/hatch_build.py
	for folder in examples/python/*/; do $(MYPY) --untyped-calls-exclude distributed $$folder || exit 1; done
