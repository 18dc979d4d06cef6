PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lowest wheel-test reference

demo: .venv/user
	$(BIN)/ullage run examples/tank-liquid/job.toml --out out/demo
	$(BIN)/python examples/chain/run.py

# Compiled first, because many tests start the command anew, and Python may be set to keep no bytecode.
test: .venv/developer
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -q -n auto --dist loadgroup

lint: .venv/developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

lowest:
	PYTHON=$(PYTHON) .ci/lowest

wheel-test:
	PYTHON=$(PYTHON) .ci/wheel-test

reference: .venv/user
	$(BIN)/python docs/reference/generate.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/user: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/developer: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
