PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(CURDIR)/.tools/bin:$(PATH)

.PHONY: demo test test-all lint stubs pins

## Starts a server, and streams plans for a plant of 281 items through the client.
demo: $(VENV)/installed
	$(BIN)/python examples/demo.py

# A file's tests share servers, so each file stays in one process.
PYTEST = $(BIN)/pytest --dist loadfile --numprocesses auto --maxprocesses 4

## The quick tests. Those that need an outside program are skipped, by name, if it is missing.
test: $(VENV)/installed-dev
	$(PYTEST) -m "not slow"

## Also the long tests, and those with a browser, PostgreSQL and more: see .ci/install-programs.
test-all: $(VENV)/installed-dev
	$(PYTEST)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against proto/released.binpb

## Rewrites the Python stubs from proto/. The first time, it fetches their generator.
stubs: $(VENV)/installed-dev
	$(BIN)/python scripts/make_stubs.py

## Rewrites the pinned versions from pyproject.toml.
PIN = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins: $(BIN)/uv
	$(PIN) --output-file requirements.txt
	$(PIN) --extra dev --constraint requirements.txt --output-file requirements-dev.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "batchplan needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements-dev.txt uv

$(VENV)/installed $(VENV)/installed-dev: pyproject.toml requirements.txt requirements-dev.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
		--requirement $(subst $(VENV)/installed,requirements,$@).txt --editable .
	$(BIN)/python -m compileall -q client server
	@echo "Compiling the search kernels. This happens once, and takes a minute or two."
	$(BIN)/python -c "from batchplan_server.worker.tasks import warm_up; warm_up()"
	touch $@
