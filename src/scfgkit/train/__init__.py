"""From a word-aligned corpus to a scored grammar. Start at extraction.py."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
