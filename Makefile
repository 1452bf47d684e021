# Each target first sets up .venv, if it must. Choose another interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
BIN := .venv/bin
COMPILED := $(shell grep -rlE --include='*.py' '^(import|from) cython' src) $(shell find src -name '*.pxd')
SANITIZED := build/sanitized
SANITIZE := -O1 -fsanitize=address -fno-omit-frame-pointer

.PHONY: example test sanitize

example: .venv/installed
	$(BIN)/scfgkit decode -f examples/toy/moses.ini -i examples/toy/input

test: .venv/installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# The tests under AddressSanitizer, on a separate build. Choose some with `make sanitize TESTS=tests/store`.
# Python is not built with it, so its runtime is preloaded, with the C++ library whose exceptions it intercepts.
sanitize: .venv/installed
	SCFGKIT_CHECKED=1 CFLAGS="$(SANITIZE)" CXXFLAGS="$(SANITIZE)" LDFLAGS="$(SANITIZE)" \
		$(BIN)/python setup.py --quiet build --build-base $(SANITIZED) --build-lib $(SANITIZED)/lib
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		PYTHONPATH="$(CURDIR)/$(SANITIZED)/lib" $(BIN)/pytest --capture=sys $(TESTS)

.venv/installed: pyproject.toml setup.py $(COMPILED)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
