PYTHON ?= python3
BIN := .venv/bin
MINUTES ?= 10
# An editable install has no bytecode, and Python may be told not to write any.
PRECOMPILE := $(BIN)/python -m compileall -q qalgebra plugins

.PHONY: demo test pytest test-slow lint bench fuzz consistency docs floors

demo: .venv/installed
	$(BIN)/qalgebra route topohub:topozoo/Surfnet --hardware goodenough-2 -t Delft -t Nijmegen -t Zwolle \
		--scheme repeater --bypass --min-fidelity 0.75

# Side by side: lint and the manual each use one core, and tests wait while kernels compile.
test: .venv/installed-dev
	$(MAKE) --no-print-directory -j3 lint docs pytest

pytest: .venv/installed-dev
	$(BIN)/pytest -q -rs -n 2

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz --minutes $(MINUTES)

consistency: .venv/installed-dev
	$(BIN)/python -m tests.plugins.repeaters.consistency

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual
	@echo "The manual is in build/manual/index.html"

floors:
	$(PYTHON) -m tests.floors build/floors

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(PRECOMPILE)
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(PRECOMPILE)
	touch $@ .venv/installed
