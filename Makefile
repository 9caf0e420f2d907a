PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
BUILD := $(BIN)/jupyter-book build . -W -n --keep-going

.PHONY: book page test lint requirements clean

# The old site goes first, so that no page or figure outlives its source.
book: $(INSTALLED)
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BUILD)

page: $(INSTALLED)
	@test -f "$(PAGE)" || { echo "Name a page: make page PAGE=chapters/foundations/tails.md"; exit 2; }
	TAILBOOK_PAGE="$(PAGE)" $(BUILD) --path-output _build/preview

test: $(INSTALLED)
	$(BIN)/python -m pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs uv. One set of pins serves every platform and every Python from 3.11.
requirements:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make requirements" --quiet -o requirements.txt

clean:
	rm -rf _build

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'tailbook needs Python 3.11 or later; name one, as in: make book PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
