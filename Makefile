PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint wheel-check test-lowest docs tutorial site lock install

demo: install
	$(BIN)/wagonlife demo

# The tests start many processes, each of which would otherwise compile the source again.
test: install
	$(BIN)/python -m compileall -q estimators transforms warehouse flows wagonlife
	$(BIN)/pytest -n auto --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: install
	.ci/wheel-check

# The tests, with each direct dependency at its lower bound. TESTS= chooses some of them.
test-lowest: install
	.ci/test-lowest $(TESTS)

# The settings page, the data dictionary and the Python reference are written from the code.
docs: install
	$(BIN)/python -m wagonlife.manual docs

tutorial: install
	$(BIN)/python tests/tutorial.py --write

site: install
	$(BIN)/uv pip install --quiet --python .venv --constraint requirements.lock --editable ".[site]"
	$(BIN)/mkdocs build --strict

lock: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev --extra dask --extra postgres pyproject.toml --output-file requirements.lock

install: $(INSTALLED)

# Compiling the bytecode now halves the first start of Prefect's embedded server.
$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python .venv --compile-bytecode \
		--constraint requirements.lock --editable ".[dev,dask,postgres]"
	touch $@
