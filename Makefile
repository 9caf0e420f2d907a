PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
INSTALLED := $(VENV)/.installed
SLIDES ?= _build/slides
BUILD := $(BIN)/jupyter-book build . -W -n --keep-going

.PHONY: book page pdf handouts slides lab test test-site test-install lint bench requirements clean

# The old site goes first, so that no page or figure outlives its source.
book: $(INSTALLED)
	rm -rf _build/html _build/handouts _build/.doctrees _build/jupyter_execute
	$(BUILD)

page: $(INSTALLED)
	@for page in $(or $(PAGE),""); do test -f "$$page" || \
		{ echo "No page '$$page'; name one, as in PAGE=chapters/foundations/tails.md"; exit 2; }; done
	TAILBOOK_PAGE="$(PAGE)" $(BUILD) --path-output _build/preview

pdf: $(INSTALLED)
	@command -v latexmk xelatex >/dev/null || { echo "make pdf needs TeX; see the README."; exit 2; }
	rm -rf _build/latex
	$(BUILD) --builder latex
	$(MAKE) -C _build/latex LATEXMKOPTS="-interaction=nonstopmode -halt-on-error -silent"
	@echo "The book is in _build/latex/tailbook.pdf"

# Handouts quote computed numbers and figures, so they come from a fresh build.
handouts: book
	$(BIN)/python -m booktools.handouts _build/html _build/handouts

# A lecturer runs this after each edit of a deck, so the book is built only if it is out of date.
slides: $(INSTALLED)
	@test -f _build/html/claims.json && test -z "$$(find chapters tailbook booktools _config.yml \
		_toc.yml -type f ! -name '*.pyc' -newer _build/html/claims.json)" || $(MAKE) book
	$(BIN)/python -m booktools.slides _build/html "$(SLIDES)"

lab: $(VENV)/.lab
	mkdir -p $(VENV)/share/jupyter/lab/settings
	cp booktools/lab/overrides.json $(VENV)/share/jupyter/lab/settings/
	$(BIN)/jupyter-lab $(LAB_OPTIONS) chapters

test: $(INSTALLED)
	$(BIN)/python -m pytest

# After make book. Needs Chromium on the PATH, or named in CHROMIUM.
test-site: $(VENV)/.browser
	$(BIN)/python -m pytest tests/site

# After make book. Makes new environments, so it needs a package index.
test-install: $(INSTALLED)
	$(BIN)/python -m pytest tests/install

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m booktools.lint
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: $(VENV)/.bench
	PYTHONPATH=tests $(BIN)/python -m benchmarks $(ONLY)

# Needs uv. One set of pins serves every platform and every Python from 3.11.
requirements:
	uv pip compile pyproject.toml --extra book --extra dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make requirements" --quiet -o requirements.txt

# The slides stay, because a lecturer may have edited them.
clean:
	rm -rf $(filter-out _build/slides,$(wildcard _build/*)) _build/.doctrees

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'tailbook needs Python 3.11 or later; name one, as in: make book PYTHON=python3.12' or 0)"
	$(PYTHON) -m venv $(VENV)
	$(PIP) -r requirements.txt
	$(PIP) --no-deps -e .
	touch $@

$(VENV)/.lab $(VENV)/.browser $(VENV)/.bench: $(VENV)/.%: $(INSTALLED)
	$(PIP) -c requirements.txt -e ".[$*]"
	touch $@
