"""Containers for the compiled loops."""

from importlib import import_module
from pathlib import Path

try:
    import_module("._compiled", __name__)  # see setup.py
except ModuleNotFoundError:
    # Python prefers a clone's folder to an installed package.
    raise ImportError(
        f"{Path(__file__).parents[1]} is scfgkit's source, and has not been compiled for this Python. To use an "
        "installed scfgkit, start Python in another folder or with -P. To use this one, run `pip install -e .`"
    ) from None
