"""Matches a sentence against the stores, and finds the productions of each span."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
