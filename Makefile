PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: demo test lint messages diagrams benchmark fuzz requirements

demo: .venv/runtime
	$(BIN)/vorvel demo --port $(PORT)

test: .venv/dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/vorvel makemigrations --check --dry-run

messages: .venv/runtime
	$(BIN)/vorvel makemessages -l it --no-location --no-obsolete --no-wrap -i tests -i benchmarks -i data
	msgfmt --check -o vorvel/locale/it/LC_MESSAGES/django.mo vorvel/locale/it/LC_MESSAGES/django.po

diagrams: .venv/runtime
	$(BIN)/vorvel diagrams > docs/procedures.md

benchmark: .venv/dev
	$(BIN)/python -m benchmarks.close
	$(BIN)/python -m benchmarks.engine
	$(BIN)/python -m benchmarks.replay
	$(BIN)/python -m benchmarks.export
	$(BIN)/python -m benchmarks.abuse

fuzz: .venv/dev
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements-dev.txt 'schemathesis>=4.32'
	$(BIN)/python -m benchmarks.api_fuzz

# Pins the versions again. Needs uv.
requirements:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev \
		-c requirements.txt -o requirements-dev.txt

.venv/runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Vorvel needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps -e .
	@touch $@

.venv/dev: .venv/runtime requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -r requirements-dev.txt
	@touch $@
