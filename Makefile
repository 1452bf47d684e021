# Each target first sets up .venv, if it must. Choose another interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
BIN := .venv/bin
COMPILED := $(shell grep -rlx --include='*.py' 'import cython' src) $(shell find src -name '*.pxd')

.PHONY: example test

example: .venv/installed
	$(BIN)/scfgkit decode -f examples/toy/moses.ini -i examples/toy/input

test: .venv/installed
	$(BIN)/pytest

.venv/installed: pyproject.toml setup.py $(COMPILED)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
