"""The searches. Each turns the productions that a parser finds into a hypergraph."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
