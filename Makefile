# Each target sets up .venv with just what it needs.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench clean

run: .venv/has-core
	$(BIN)/spmgen emit --method parabolic

test: .venv/has-test
	$(BIN)/pytest -n auto --dist worksteal $(TESTS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-test
	$(BIN)/python -m benchmarks $(TOPICS)

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
