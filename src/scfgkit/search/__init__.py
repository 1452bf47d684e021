"""From the productions of each span to a forest, and from the forest to its best derivations."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
