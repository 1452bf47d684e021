# Each target first sets up what it needs. Choose another interpreter with `make PYTHON=python3.12 ...`.
# From 3.13 on, KenLM needs no compiling.
ifndef PYTHON
PYTHON := $(firstword $(foreach name,python3.14 python3.13,$(shell $(name) -c '' 2>/dev/null && echo $(name))) python3)
else ifneq ($(wildcard .venv/installed),)
ifneq ($(shell $(PYTHON) --version | cut -d. -f1,2),$(shell .venv/bin/python --version | cut -d. -f1,2))
$(error .venv was made with another Python than $(PYTHON); remove .venv first)
endif
endif
VERSIONS ?= 3.11 3.12 3.13 3.14
BIN := .venv/bin
COMPILED := $(shell grep -rlE --include='*.py' '^(import|from) cython' scfgkit) $(shell find scfgkit -name '*.pxd')
MISSING = $(shell $(PYTHON) tools/set_up.py --check 2>/dev/null || echo "$(PYTHON) does not run; install Python 3.11 or later")
SANITIZED := build/sanitized
SANITIZE := -O1 -fsanitize=address -fno-omit-frame-pointer

.PHONY: example test wheels matrix sanitize

example: .venv/installed
	$(BIN)/scfgkit decode -f examples/toy/moses.ini -i examples/toy/input

test: .venv/tools
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# An sdist, and a wheel for each of VERSIONS, in dist/.
wheels: build/packaging/installed
	build/packaging/bin/python tools/build_wheels.py $(VERSIONS)

# Each wheel in a fresh environment with all tests, then the lowest dependencies, then the sdist.
matrix: wheels
	build/packaging/bin/python tools/check_install.py --all $(VERSIONS)

# The tests under AddressSanitizer, on a separate build. Choose some with `make sanitize TESTS=tests/store`.
# Python is not built with it, so its runtime is preloaded, with the C++ library whose exceptions it intercepts.
sanitize: .venv/tools
	SCFGKIT_CHECKED=1 CFLAGS="$(SANITIZE)" CXXFLAGS="$(SANITIZE)" LDFLAGS="$(SANITIZE)" \
		$(BIN)/python setup.py --quiet build --build-base $(SANITIZED) --build-lib $(SANITIZED)/lib
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		PYTHONPATH="$(CURDIR)/$(SANITIZED)/lib" $(BIN)/pytest --capture=sys $(TESTS)

.venv/installed: pyproject.toml setup.py $(COMPILED)
	$(if $(MISSING),$(error $(MISSING)))
	@$(PYTHON) tools/set_up.py
	@touch $@

.venv/tools: .venv/installed
	@echo "Installing the test tools and the extras, which takes about a minute." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check 'scfgkit[dev]'
	@touch $@

build/packaging/installed:
	$(if $(MISSING),$(error $(MISSING)))
	@$(PYTHON) -m venv build/packaging
	@build/packaging/bin/pip install --quiet --disable-pip-version-check build auditwheel "patchelf; sys_platform == 'linux'"
	@touch $@
