"""Digests of the whole content of files and folders."""

import hashlib
import os
from pathlib import Path

from scfgkit.files.reading import file_errors


def content_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or of the names and contents in a folder. None means that nothing is at the path."""
    with file_errors("read", path):
        if path.is_dir():
            entries = [(entry.name, content_digest(entry)) for entry in sorted(path.iterdir())]
            return hashlib.sha256(repr(entries).encode()).hexdigest()
        if not path.is_file():
            return "no file" if os.path.lexists(path) else None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
