PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# One stamp for each set of extras, so that `make demo` installs no more than it needs.
READY := $(VENV)/ready

# Many tests start the command, which would compile its sources each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test browser home-assistant oracle lint wheels table bench

demo: $(READY)
	$(BIN)/recognizer demo

test: $(READY)-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -rs -n auto --dist loadfile

# The studio in a real Chromium, which must be installed.
browser: $(READY)-test $(READY)-browser
	$(BIN)/pytest -q -n 2 tests/studio/browser_check.py

# The guide's steps under a whole Home Assistant. That gets a network namespace of its own, so this needs Linux,
# with unshare, ip and mosquitto. Its Python comes from conda-forge, unless one is on the PATH.
HOME_ASSISTANT := $(VENV)/home-assistant-2026.12
home-assistant: $(READY)-test $(HOME_ASSISTANT)/ready
	$(BIN)/recognizer download whisper-base
	HOME_ASSISTANT_PYTHON=$(abspath $(HOME_ASSISTANT))/bin/python HF_HUB_OFFLINE=1 \
	unshare --net --map-root-user $(BIN)/pytest -q tests/home_assistant/whole_check.py

$(HOME_ASSISTANT)/ready: tests/home_assistant/install.py | $(BIN)/pip
	if command -v python3.14; then python3.14 -m venv $(@D); \
	else micromamba create -q -y -p $(abspath $(@D)) -c conda-forge python=3.14 pip; fi
	$(@D)/bin/python -m pip install -q "homeassistant==2026.12.*"
	$(@D)/bin/python -I $<
	@touch $@

# Whisper's encoder and decoder against transformers. That needs torch, which is too large for `make test`.
oracle: $(READY)-test $(READY)-oracle
	$(BIN)/pytest -q tests/oracles/whisper_check.py

lint: $(READY)-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Whether every platform of docs/install.md gets wheels alone. It asks the package index.
wheels: | $(BIN)/pip
	$(BIN)/pip install -q --upgrade pip uv
	$(BIN)/python tools/check_wheels.py

# make table CORPUS=path/to/fsdd; without CORPUS, FSDD is downloaded.
table: $(READY)
	@corpus="$(CORPUS)"; [ -n "$$corpus" ] || corpus="$$($(BIN)/recognizer download fsdd)" || exit 1; \
	$(BIN)/recognizer table "$$corpus" && echo && $(BIN)/recognizer table "$$corpus" --protocol speakers

# make bench CORPORA=folder [JOBS="peers short"]; docs/speed.md says what the folder holds.
bench: $(READY)-bench $(READY)-cluster $(READY)-oracle
	$(BIN)/python -m benchmarks $(if $(CORPORA),--corpora "$(CORPORA)") $(JOBS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(READY): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

$(READY)-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@
