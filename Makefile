# Each target creates the environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# What `make run` optimises unless LINE names a file: an example, against a made-up current design.
EXAMPLE := bracket-cell --start 15,15,15,15,15,25,20,30

.PHONY: run test test-engines lint docs outputs benchmark

run: $(VENV)/.run
	$(BIN)/kanban optimize $(if $(LINE),"$(LINE)",$(EXAMPLE)) $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest -n 2 $(ARGS)

# The compiled engines against SimPy: as plain Python, and compiled with checks of every index.
ENGINES := tests/kanban_problem/simulation/engines/test_engines_agree.py
test-engines: $(VENV)/.test
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -n 2 $(ENGINES)
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(VENV)/checked $(BIN)/pytest -n 2 $(ENGINES)

lint: $(VENV)/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. A broken link or a malformed docstring fails the build.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

# Runs the manual's examples and rewrites the outputs that it shows. ARGS may name pages.
outputs: $(VENV)/.run
	$(BIN)/python -P tests/pages.py $(ARGS)

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.command
	$(BIN)/python -m benchmarks.floor
	$(BIN)/python -m benchmarks.simulators
	$(BIN)/python -m benchmarks.shops
	$(BIN)/python -m benchmarks.stability
	$(BIN)/python -m studies.suite
	$(BIN)/python -m benchmarks.noisy
	$(BIN)/python -m benchmarks.fronts
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.sizing
	$(BIN)/python -m benchmarks.stock
	$(BIN)/python -m benchmarks.search $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.benchmark: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
