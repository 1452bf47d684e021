"""The exact search."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
