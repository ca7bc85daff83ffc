PYTHON ?= python3
CLANG ?= clang
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := pyproject.toml meson.build meson.options $(shell find src -type f -not -name '*.pyc')
PEER := .venv-pybhpt

.PHONY: demo test test-long lint figures install bench bench-check bench-smoke test-bounds test-asan test-clang test-dist

demo: install
	$(BIN)/discotex demo

test: install $(VENV)/test.stamp
	$(TEST_ENV) $(BIN)/pytest $(TEST_ARGS)

test-long: install $(VENV)/test.stamp
	$(BIN)/pytest -m long

lint: install $(VENV)/lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/discotex/_core/*.pyx src/discotex/_core/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

figures: install $(VENV)/test.stamp
	$(BIN)/python docs/make_figures.py

bench: install $(VENV)/test.stamp $(PEER)/install.stamp
	$(BIN)/pytest bench --benchmark-max-time=0.5 --benchmark-min-rounds=2 --benchmark-columns=min,median,rounds
	$(BIN)/python bench/targets.py --pybhpt $(PEER)/bin/python --out build/bench

bench-check: install
	$(BIN)/python bench/check_ratios.py

bench-smoke: install $(VENV)/test.stamp
	$(BIN)/pytest bench --benchmark-disable

test-bounds:
	$(MAKE) test VENV=.venv-bounds BUILD_ARGS=-Csetup-args=-Dboundscheck=true

# Python itself is not instrumented, so the sanitizer is preloaded; with it libstdc++, whose exceptions it wraps.
test-asan:
	$(MAKE) test VENV=.venv-asan TEST_ARGS='--capture=sys $(TEST_ARGS)' \
		BUILD_ARGS='-Csetup-args=-Db_sanitize=address -Csetup-args=-Db_lundef=false -Csetup-args=-Dbuildtype=debugoptimized' \
		TEST_ENV='ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD="$(shell $(CC) -print-file-name=libasan.so) $(shell $(CC) -print-file-name=libstdc++.so.6)"'

test-clang:
	$(MAKE) test VENV=.venv-clang CC=$(CLANG)

test-dist: $(VENV)/dist.stamp
	bash .ci/test-dist $(BIN)/python

install: $(VENV)/install.stamp

# The build tools and objects stay in the environment, so an edit recompiles only what it touched.
$(VENV)/tools.stamp: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade 'pip>=25.1'
	$(PIP) --group build
	touch $@

$(VENV)/install.stamp: $(VENV)/tools.stamp $(SOURCES)
	@echo "Building discotex; the first build takes a minute or two."
	$(PIP) --no-build-isolation -Cbuild-dir=$(VENV)/build $(BUILD_ARGS) .
	touch $@

$(VENV)/%.stamp: $(VENV)/tools.stamp
	$(PIP) --group $*
	touch $@

# pybhpt is under the GPL and caps NumPy, so it lives apart.
$(PEER)/install.stamp:
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --disable-pip-version-check pybhpt==0.9.11
	touch $@
