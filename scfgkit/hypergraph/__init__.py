"""The hypergraph that every search returns, and the algorithms over it."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
