PYTHON ?= python3
BIN := .venv/bin
BIOME_VERSION := 2.6.11

.PHONY: demo test quick lint bench

demo: .venv/.demo
	$(BIN)/phf-monitor demo

test: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal $(TESTS)

quick: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow" $(TESTS)

lint: .venv/.test .venv/.lint .venv/biome/$(BIOME_VERSION)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	.venv/biome/node_modules/.bin/biome ci --error-on-warnings

bench: .venv/.test .venv/.bench
	$(BIN)/python -m compileall -q monitor knowledge_base # as installing does
	$(BIN)/python -m benchmarks $(ROWS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Biome lints the page's scripts and styles, and checks their format. `biome check --write` mends that.
.venv/biome/$(BIOME_VERSION): | $(BIN)/python
	npm install --silent --no-audit --no-fund --ignore-scripts --no-package-lock --prefix .venv/biome @biomejs/biome@$(BIOME_VERSION)
	@touch $@

# One marker for each extra in pyproject.toml
.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]' $(PIP_FLAGS)
	@touch $@
