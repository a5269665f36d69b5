PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt
# The third process uses the time in which the others wait for servers.
PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
FAULTS ?= 100
SEED ?= 1
KIND ?= market
# Modules compile on first use, and the tests start many processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-all lint generated chaos bench soak
help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-9s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

demo: .venv/installed ## Run the live system on a sample market, or with KIND=owner a company; it needs only Python 3.11+
	$(BIN)/firmwatt demo --kind $(KIND)

test: .venv/installed-dev ## Run the quick tests; with REQUIRE_ALL=1, a missing Kafka or Chromium is a failure
	$(PYTEST) -m 'not slow' $(PYTEST_ARGS)

test-all: test .venv-client/installed ## Run those, and then the slow ones: end to end, in a browser, and with faults
	$(PYTEST) -m slow $(PYTEST_ARGS)

lint: .venv/installed-dev ## Run ruff, mypy and import-linter, and Deno's checks on JavaScript
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) lint --permit-no-files
	$(DENO) fmt --check --permit-no-files

generated: .venv/installed ## After a change to a schema or a topic, write the event types and the topic catalogue
	$(BIN)/python -m firmwatt.events.codegen
	$(BIN)/python -m firmwatt_cli.catalogue > docs/asyncapi.json

chaos: .venv/installed-dev ## Run at least FAULTS faults against Apache Kafka, in an order set by SEED
	REQUIRE_ALL=1 FAULTS=$(FAULTS) SEED=$(SEED) $(BIN)/python -m pytest tests/faults --capture=no

bench: .venv/installed-dev .venv-peers/installed ## Measure each performance target beside its baseline
	$(BIN)/python -m benchmarks $(PARTS)

soak: .venv/installed-dev ## Simulate a year of an owner's traffic and 90 days of a market's; PARTS="owner embedded" runs one
	$(BIN)/python -m benchmarks.soak $(PARTS)

# A .venv that exists keeps its Python, since making it again with another would mix the two.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable '.[test,lint]'
	@touch $@

.venv-peers/installed: benchmarks/peers.txt
.venv-client/installed: tests/client_generator.txt
.venv-peers/installed .venv-client/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --requirement $^
	@touch $@
