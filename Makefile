# Left empty, a suitable Python is looked for.
PYTHON ?=
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs pictures test test-slow lint benchmark

demo: $(VENV)/.installed
	$(BIN)/relief demo

docs: $(VENV)/.installed-docs
	@rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir scripts/sphinx . build/site
	@echo "Open build/site/index.html in a browser."

pictures: $(VENV)/.installed-dev
	$(BIN)/python scripts/pictures.py

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow"

test-slow: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy scripts/sphinx/conf.py

benchmark: $(VENV)/.installed-dev
	$(BIN)/relief benchmark

define install
@sh scripts/make-venv "$(VENV)" "$(PYTHON)"
@echo "Downloading and installing $(2) into $(VENV). The first time, this takes $(3)."
@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable "$(1)"
@echo "Installed."
endef

$(VENV)/.installed: pyproject.toml
	$(call install,.,relief-market and its libraries,about a minute)
	@touch $@

$(VENV)/.installed-docs: pyproject.toml
	$(call install,.[docs],relief-market and the tools that build its manual,about a minute)
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml
	$(call install,.[dev],relief-market with every extra and the test tools,a few minutes)
	@touch $@ $(VENV)/.installed $(VENV)/.installed-docs
