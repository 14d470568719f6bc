PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test lint wheel-check docs figures benchmarks

run: .venv/has-package
	$(BIN)/burden run norway

test: .venv/has-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/has-dev
	$(BIN)/python .ci/check_wheel.py

docs: .venv/has-package
	$(BIN)/python docs/generate.py

figures: .venv/has-package
	$(BIN)/python figures/build.py

benchmarks: .venv/has-package
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable "$(if $(filter package,$*),.,.[$*])"
	touch $@
