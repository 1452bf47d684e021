"""Names, lists and removes the folders of the user's cache. A process must hold a folder's lock to change it."""

import hashlib
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from scfgkit.errors import FileError, StoreError
from scfgkit.files.reading import file_errors
from scfgkit.files.replacing import folder_lock
from scfgkit.log import logger
from scfgkit.store.manifest import Manifest
from scfgkit.store.reader import Store

# An entry holds its store, and a file with the path of its table.
STORE, TABLE = "store", "table"
GENERATED, UNKNOWN = "(generated rules)", "(unknown table)"
DERIVED = "from"  # starts the `source` of a store that was made from another

CacheState = Literal["current", "changed", "missing", "unknown", "unusable"]


class CacheEntry(NamedTuple):
    """A line of `scfgkit cache list`."""

    table: str
    state: CacheState  # what has become of the table, or "unusable" if the store is unfinished or damaged
    rules: int
    size: int


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "scfgkit")


def entry_for(identity: bytes) -> Path:
    """An entry's folder. Its name does not depend on the store format, so an upgrade leaves no unused entries."""
    return cache_folder() / f"v1-{hashlib.sha256(identity).hexdigest()[:24]}"


def list_cache() -> list[CacheEntry]:
    return sorted(map(_describe, _entries()))


def clear_cache() -> list[CacheEntry]:
    """Returns the removed entries. Running decoders keep their stores, and a compile in progress is left alone."""
    removed = []
    for folder in _entries():
        with file_errors("remove", folder), suppress(FileNotFoundError):
            try:
                with folder_lock(folder, wait=False):
                    entry = _describe(folder)
                    shutil.rmtree(folder)
                    removed.append(entry)
            except BlockingIOError:
                logger.warning("%s is being compiled, so it stays", _table_of(folder) or folder)
    return removed


def _entries() -> list[Path]:
    with file_errors("read", cache_folder()):
        folders = sorted(cache_folder().iterdir()) if cache_folder().is_dir() else []
        return [folder for folder in folders if re.fullmatch(r"v\d+-[0-9a-f]{24}", folder.name) and folder.is_dir()]


def _describe(folder: Path) -> CacheEntry:
    size = 0
    for parent, _, names in os.walk(folder):
        with suppress(FileNotFoundError):  # a running compile may remove its files
            size += sum(os.path.getsize(os.path.join(parent, name)) for name in names)
    table = _table_of(folder)
    try:
        manifest = Store(folder / STORE).manifest
    except StoreError:
        return CacheEntry(table or UNKNOWN, "unusable", 0, size)
    if manifest.source.startswith(DERIVED):
        return CacheEntry(table, "unknown", manifest.rules, size)
    if not manifest.source:
        return CacheEntry(GENERATED, "current", manifest.rules, size)
    return CacheEntry(table or UNKNOWN, _state(table, manifest) if table else "unknown", manifest.rules, size)


def _table_of(folder: Path) -> str:
    try:
        return os.fsdecode((folder / TABLE).read_bytes())
    except OSError:
        return ""


def _state(table: str, manifest: Manifest) -> CacheState:
    try:
        return "current" if manifest.is_current(table) else "changed"
    except FileError:
        return "missing"
