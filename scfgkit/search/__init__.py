"""From the productions of each span to a hypergraph."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
