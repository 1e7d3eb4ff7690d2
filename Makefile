PYTHON ?= python3
BIN := .venv/bin

# Enough for the Uno, real or emulated.
UNO_PACKAGES := python3-venv python3-dev python3-tk gcc libc6-dev gcc-avr avr-libc binutils-avr libsimavr-dev \
	libelf-dev avrdude arduino-core-avr
# Debian's npm conflicts with a Node.js from elsewhere, so one that is already there is left alone.
TEST_PACKAGES := git g++ cppcheck gcc-arm-none-eabi libnewlib-arm-none-eabi arduino-builder qemu-system-arm xvfb \
	$(if $(shell command -v npm),,nodejs npm)
BIOME := @biomejs/biome@2.2.4
C_SOURCES = $(shell find firmware hil tests -name '*.[ch]' -o -name '*.cpp' -o -name '*.ino')

.PHONY: setup test-setup demo test test-slow lint bench soak fuzz mutants tune

setup: .venv/installed

.venv/installed: pyproject.toml Makefile
	.ci/install-packages $(UNO_PACKAGES)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test-setup: setup
	.ci/install-packages $(TEST_PACKAGES)

demo: setup
	mkdir -p build
	$(BIN)/tremortrack hil --board uno --tolerance 0.02 --plot build/demo.png

test: test-setup
	$(BIN)/pytest -n auto --dist worksteal

test-slow: test-setup
	$(BIN)/pytest -n auto --dist worksteal -m slow --timeout 3600

lint: test-setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx --yes $(BIOME) ci --error-on-warnings hil
	$(BIN)/clang-format --dry-run --Werror $(C_SOURCES)
	.ci/cppcheck

bench: test-setup
	$(BIN)/python -m tremortrack_hil.benchmarks

mutants: setup
	$(BIN)/python -m tremortrack_hil.mutants

# FOLDER may name several; docs/tasks/tune.md gives their format.
FOLDER ?= ../shared/cohort ../shared/chores ../shared/recordings
GENERATIONS ?= 50
SEED ?= 0
tune: setup
	$(BIN)/python -m tremortrack_hil.tune --generations $(GENERATIONS) --seed $(SEED) $(FOLDER)

BOARD ?= uno
soak: test-setup
	$(BIN)/tremortrack hil --board $(BOARD) --soak 60

fuzz: test-setup
	TREMORTRACK_FUZZ_EXAMPLES=20000 $(BIN)/pytest -n auto -k fuzz --timeout 3600
