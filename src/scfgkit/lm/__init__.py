"""KenLM behind a small interface, and the scoring of sentence fragments."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
