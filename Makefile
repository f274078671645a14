# Each target sets up what it needs, in .venv, with the versions in constraints.txt.
PYTHON ?= python3
ARGS ?= --class 1
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal
SOURCES := $(sort $(shell find api baselines core experiments formats harness native problems reduce \
	-name '*.py' -o -name '*.html' -o -name '*.json'))
# A strict editable install links each file, so it is made again when the list of files changes.
LINKED := .venv/linked-$(firstword $(shell echo $(CURDIR) $(SOURCES) | cksum))
EDITABLE := --config-settings editable_mode=strict --editable

# The tests start hundreds of interpreters, which would each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install compare test test-quick docs lint format benchmarks

install: $(LINKED)

compare: $(LINKED)
	$(BIN)/python experiments/compare.py $(ARGS)

test: .venv/test-tools $(LINKED)
	$(PYTEST)

test-quick: .venv/test-tools $(LINKED)
	$(PYTEST) -m "not slow"

docs: .venv/test-tools $(LINKED)
	$(BIN)/python tools/command_line_page.py
	$(BIN)/zensical build --clean --strict

lint: .venv/test-tools $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p pubobench
	$(BIN)/lint-imports
format: .venv/test-tools
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

benchmarks: .venv/test-tools $(LINKED)
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(LINKED): pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(EDITABLE) .
	rm -f .venv/linked-* && touch $@

.venv/test-tools: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(EDITABLE) '.[test]'
	rm -f .venv/linked-* && touch $@ $(LINKED)
