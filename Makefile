PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# Modules are compiled when first used, which is far quicker than compiling every library at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test system quick lint bench soak

# ARGS=--auto plays three days of a flood in the terminal instead.
demo: $(READY)
	$(BIN)/callout demo $(ARGS)

# TEST_DATABASE=postgresql runs the same tests on a PostgreSQL that they start themselves.
SYSTEM := tests/browser tests/deploy tests/faults tests/cli/test_installed.py tests/cli/test_demo_agency.py
SYSTEM += tests/formats tests/replies/test_examples.py tests/reports/test_demo.py
SYSTEM += tests/web/test_access.py tests/web/test_any_input.py tests/web/test_every_form.py tests/web/test_page_sizes.py
SYSTEM += tests/store/test_pgbouncer.py tests/store/test_several_hosts.py tests/workers/test_automatic_promotion.py
SYSTEM += tests/history/test_machine.py tests/operations/test_backup.py
SYSTEM += tests/workers/test_carrier_faults.py tests/workers/test_error_codes.py tests/workers/test_second_account.py
test: $(READY)
	$(BIN)/pytest -n 4 --dist worksteal $(addprefix --ignore ,$(SYSTEM)) $(ARGS)

# The slow tests: those that install Callout, kill its processes, drive a browser, or walk every page, format or fault.
system: $(READY)
	$(BIN)/pytest -n 4 --dist worksteal $(SYSTEM) --ignore tests/faults/test_automatic_failover.py $(ARGS)

# The rules, and the life of a call-out.
QUICK := tests/domain tests/history/second_orders tests/intake/test_life_of_a_call_out.py
QUICK += tests/workers/test_ladder.py tests/workers/test_waves.py
quick: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal $(QUICK) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Callout needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

# ARGS can name benchmarks to run, such as ARGS=throughput.
bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

# HISTORY_STEPS and HISTORY_SEED choose the random histories, which are shared among HISTORY_PARTS processes.
soak: export HISTORY_STEPS ?= 100000
soak: export HISTORY_PARTS ?= $(shell getconf _NPROCESSORS_ONLN)
soak: $(READY)
	$(BIN)/pytest -n $(HISTORY_PARTS) -rP --show-capture=stdout tests/history/test_machine.py
	SOAK_PEOPLE=10000 $(BIN)/pytest -s tests/faults/test_soak.py
	SOAK_PEOPLE=10000 TEST_DATABASE=postgresql $(BIN)/pytest -s tests/faults/test_soak.py
	TAKEOVER_PEOPLE=2000 $(BIN)/pytest -s tests/faults/test_lost_server.py
	$(BIN)/pytest -s tests/faults/test_automatic_failover.py
