PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint setup

run: setup
	@exec $(BIN)/confmatch serve --demo $(if $(PORT),--port $(PORT))

test: .venv/dev-installed
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: .venv/installed

.venv/installed: requirements.txt requirements-sentence.txt pyproject.toml
	@$(PYTHON) -m confmatch.machine
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[sentence]'
	@touch $@

.venv/dev-installed: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements-dev.txt
	@touch $@
