"""Absolute paths that name the file which the operating system would open."""

import os
from pathlib import PurePath


def absolute_path(path: str | os.PathLike[str]) -> str:
    """Like `os.path.abspath`, but `link/..` is the parent of the link's target. A path without `..` keeps its links."""
    return os.path.realpath(path) if os.pardir in PurePath(path).parts else os.path.abspath(path)
