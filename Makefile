PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

# Bytecode is written as modules are first used, which is quicker than compiling all of them.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := "$(BIN)/python" -m pip install --quiet --no-compile --editable

.PHONY: demo test test-long lint docs test-lowest test-package first-run-list

demo: .venv/installed
	"$(BIN)/neuromap" run --neurons-per-core 75 examples/microcircuit.py --scale 0.05 --duration-ms 300

test: .venv/installed-for-work
	"$(BIN)/python" -m pytest -q -n 2 --dist worksteal -m "not long"

test-long: .venv/installed-for-work
	"$(BIN)/python" -m pytest -q -n 2 --dist worksteal -m long

lint: .venv/installed-for-work
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

docs: .venv/installed-for-work
	"$(BIN)/mkdocs" build --strict

first-run-list: .venv/installed-for-work
	"$(BIN)/python" -P tests/support/first_run_list.py hardware/support/first_run.json

test-lowest:
	PYTHON="$(PYTHON)" bash .ci/lowest

test-package:
	PYTHON="$(PYTHON)" bash .ci/package

.venv/installed: setup.cfg pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/installed-for-work: setup.cfg pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[test,lint]"
	touch $@ .venv/installed
