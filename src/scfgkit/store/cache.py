"""Opening whatever is named as a grammar: a store, or a text table that is compiled once into the user's cache."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from scfgkit.errors import StoreError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors
from scfgkit.files.writing import folder_lock
from scfgkit.log import logger
from scfgkit.rules.rule import Rule
from scfgkit.rules.table import TableParser
from scfgkit.store.compiler import Budget, compile_with
from scfgkit.store.fingerprint import fingerprint
from scfgkit.store.manifest import FORMAT_VERSION
from scfgkit.store.reader import Store

ANNOUNCED_BYTES = 1 << 20  # smaller tables compile too fast to be worth a message


def open_grammar(path: PathLike, score_count: int | None = None, progress: Progress | None = None) -> Store:
    """`score_count`, if known, lets the error for a table name the line that has another number of scores."""
    if os.path.isdir(path):
        return Store(Path(path))
    if os.fspath(path) == STANDARD_STREAM or (os.path.exists(path) and not os.path.isfile(path)):
        return _temporary(lambda store: _compile(path, store, score_count, progress))  # a pipe can't be recognised
    source = fingerprint(path)

    def compile_table(store: Path) -> None:
        if os.path.getsize(path) >= ANNOUNCED_BYTES:
            logger.info("compiling %s into %s; later runs reuse it", path, store)
        _compile(path, store, score_count, progress)

    return _cached(os.fsencode(os.path.realpath(path)), source, compile_table)


def open_generated(rules: list[Rule]) -> Store:
    """A store of a few rules that we made ourselves, such as glue."""
    return _cached(repr(rules).encode(), "", lambda store: _compile(rules, store, None, None))


def open_once(path: PathLike) -> Store:
    """A grammar that won't be needed again, and so is kept out of the cache."""
    return Store(Path(path)) if os.path.isdir(path) else _temporary(lambda store: _compile(path, store, None, None))


def _cached(identity: bytes, source: str, compile_to: Callable[[Path], None]) -> Store:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    entry = Path(home, "scfgkit", f"v{FORMAT_VERSION}-{hashlib.sha256(identity).hexdigest()[:24]}")
    if store := _open_if_current(entry / "store", source):
        return store
    with suppress(OSError):
        entry.mkdir(parents=True, exist_ok=True)
    if not os.access(entry, os.W_OK | os.X_OK):
        logger.warning("cannot write to %s, so this grammar is compiled for one run; set XDG_CACHE_HOME", entry.parent)
        return _temporary(compile_to)
    with file_errors("write", entry), folder_lock(entry, wait=True):
        # Another process may have compiled it while this one waited.
        if store := _open_if_current(entry / "store", source):
            return store
        compile_to(entry / "store")
        return Store(entry / "store")


def _open_if_current(folder: Path, source: str) -> Store | None:
    try:
        store = Store(folder)
    except StoreError:
        return None
    return store if store.manifest.source == source else None


def _temporary(compile_to: Callable[[Path], None]) -> Store:
    """Mapped files stay readable after they are deleted."""
    with tempfile.TemporaryDirectory() as folder:
        compile_to(Path(folder, "store"))
        return Store(Path(folder, "store"))


def _compile(rules: PathLike | Iterable[Rule], store: Path, score_count: int | None, progress: Progress | None) -> None:
    compile_with(TableParser(score_count=score_count), rules, store, Budget.of(), progress)
