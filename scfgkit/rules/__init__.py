"""Rules: their type, their flat record form, their scope, and the readers of rule tables."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
