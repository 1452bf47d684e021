"""From a parallel corpus to a tuned system. Start at train.py."""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
