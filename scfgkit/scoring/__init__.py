"""The one place where a rule gets its features and its score, and the cache of ranked rules."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
