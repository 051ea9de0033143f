# Every target does its own set-up, in .venv. Options pass through: make serve ARGS="--host 0.0.0.0"
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin

.PHONY: demo serve test lint bench

demo serve: .venv/.installed
	$(BIN)/pipeweb $@ $(ARGS)

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses=3 --dist=worksteal $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings=tests.settings

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

.venv/.installed: requirements.txt pyproject.toml
	$(if $(PYTHON),,$(error Pipeweb needs Python 3.11 or later. Name yours with PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@
