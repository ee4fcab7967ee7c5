# `make wheel` packs the library that make built. pip, left to itself, runs cargo: see hatch_build.py.

PYTHON_BUILD := $(BUILD)/python
WHEEL := $(PYTHON_BUILD)/mavopt-$(MAVOPT_VERSION)-py3-none-linux_$(shell uname -m).whl
DIST_EXTRAS += $(WHEEL)

# Runs Python with the package as the wheel installs it, and leaves no caches in the tree.
WITH_MAVOPT = PYTHONPATH=$(abspath $(PYTHON_BUILD))/site PYTHONDONTWRITEBYTECODE=1
PYTEST = $(PYTHON) -m pytest -q -p no:cacheprovider
MYPY = MYPYPATH=bindings/python/src $(PYTHON) -m mypy --strict --cache-dir $(PYTHON_BUILD)/mypy/$@

.PHONY: wheel python-site test-python test-python-install lint-python

wheel: library
	rm -f $(PYTHON_BUILD)/*.whl
	MAVOPT_LIBRARY=$(abspath $(firstword $(wildcard $(LIB_DIR)/libmavopt.dylib) $(LIB_DIR)/libmavopt.so)) \
	    PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir $(PYTHON_BUILD) ./bindings/python

$(WHEEL): wheel ;

python-site: wheel
	rm -rf $(PYTHON_BUILD)/site
	$(PYTHON) -m zipfile --extract $(PYTHON_BUILD)/*.whl $(PYTHON_BUILD)/site

test-all: test-python test-python-install
lint: lint-python

test-python: python-site
	$(WITH_MAVOPT) $(PYTEST) bindings/python/tests --ignore bindings/python/tests/test_install.py

test-python-install: python-site dist
	WHEEL=$(abspath $(WHEEL)) DIST_TARBALL=$(abspath $(DIST_TARBALL)) LIB_DIR=$(abspath $(LIB_DIR)) \
	    $(WITH_MAVOPT) $(PYTEST) bindings/python/tests/test_install.py

lint-python:
	$(PYTHON) -m ruff check --no-cache --extend-exclude $(BUILD)
	$(PYTHON) -m ruff format --no-cache --check --exclude $(BUILD)
	$(MYPY) --untyped-calls-exclude distributed bindings/python/src/mavopt bindings/python/hatch_build.py examples/python
