PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# One stamp for each set of extras, so that `make demo` installs no more than it needs.
READY := $(VENV)/ready

.PHONY: demo test lint table

demo: $(READY)
	$(BIN)/recognizer demo

test: $(READY)-test
	$(BIN)/pytest -q -n auto --dist loadfile

lint: $(READY)-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# make table CORPUS=path/to/fsdd; without CORPUS, FSDD is downloaded.
table: $(READY)
	@corpus="$(CORPUS)"; [ -n "$$corpus" ] || corpus="$$($(BIN)/recognizer download fsdd)" || exit 1; \
	$(BIN)/recognizer table "$$corpus" && echo && $(BIN)/recognizer table "$$corpus" --protocol speakers

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(READY): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

$(READY)-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@
