"""The on-disk grammar: compiling it and reading it. docs/store-format.md specifies the bytes."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
