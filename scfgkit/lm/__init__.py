"""KenLM behind a small interface, and the states of partial translations."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
