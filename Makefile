PYTHON ?= python3
BIN := .venv/bin
UNO_PACKAGES := python3-venv python3-dev gcc libc6-dev gcc-avr avr-libc binutils-avr libsimavr-dev libelf-dev
C_SOURCES = $(shell find firmware hil codegen tests -name '*.[ch]' -not -path '*/node_modules/*')

.PHONY: setup test lint

setup: .venv/installed

.venv/installed: pyproject.toml
	.ci/install-packages $(UNO_PACKAGES)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test: setup
	$(BIN)/pytest -n auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_SOURCES)
