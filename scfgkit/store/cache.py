"""Opening whatever is named as a grammar: a store, or a text table that is compiled once into the user's cache."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from scfgkit.errors import ScfgkitError, StoreError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors, no_progress
from scfgkit.files.replacing import made_and_locked, temporary_folder
from scfgkit.log import logger
from scfgkit.rules.dialects import TableShape
from scfgkit.rules.rule import Rule
from scfgkit.rules.table import TableParser
from scfgkit.store.budget import Budget
from scfgkit.store.cache_entries import DERIVED, STORE, TABLE, entry_for
from scfgkit.store.compiler import compile_with
from scfgkit.store.fingerprint import fingerprint
from scfgkit.store.reader import Store

TEXT = "<text>"  # the name of a grammar that is given as a string
ANNOUNCED_BYTES = 1 << 20  # smaller tables compile too fast to be worth a message


def open_grammar(path: PathLike, score_count: int | None = None, progress: Progress = no_progress) -> Store:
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
    return _cached(repr(rules).encode(), "", lambda store: _compile(rules, store, None, no_progress))


def open_derived(store: Store, kind: str, rules: Iterable[Rule]) -> Store:
    """A store of the `rules` that are made from another's. It is kept until that one changes."""
    source = f"{DERIVED} {store.manifest.goal} {sorted(store.manifest.files.items())}"

    def compile_rules(folder: Path) -> None:
        if store.manifest.size >= ANNOUNCED_BYTES:
            logger.info("compiling the %s rules into %s", kind, folder)
        parser = TableParser()
        parser.adopt(TableShape(store.manifest.layout, store.manifest.score_count))
        parser.notation.goal = store.manifest.goal
        compile_with(parser, rules, folder, Budget.of(), source=source)

    if not store.folder.exists():
        return _temporary(compile_rules)
    return _cached(os.fsencode(f"{os.path.realpath(store.folder)} ({kind})"), source, compile_rules)


def open_text(text: str) -> Store:
    def compile_text(store: Path) -> None:
        table = store.with_name(TEXT)
        table.write_bytes(text.encode(errors="surrogatepass"))
        try:
            _compile(table, store, None, no_progress)
        except ScfgkitError as error:
            raise type(error)(error.cause, TEXT, error.line, error.column) from None

    return _temporary(compile_text)


def open_once(path: PathLike) -> Store:
    """A grammar that won't be needed again, and so is kept out of the cache."""
    return (
        Store(Path(path)) if os.path.isdir(path) else _temporary(lambda store: _compile(path, store, None, no_progress))
    )


def _cached(identity: bytes, source: str, compile_to: Callable[[Path], None]) -> Store:
    """A table has its path as `identity`, and its fingerprint as `source`. Generated rules have no source."""
    entry = entry_for(identity)

    def make_entry() -> Path:
        entry.parent.mkdir(parents=True, exist_ok=True)
        try:
            entry.mkdir()
        except FileExistsError:  # unlike with `exist_ok`, it may have been cleared away since
            if entry.is_symlink() and not entry.exists():
                raise
        return entry

    if store := _open_if_current(entry / STORE, source):
        return store
    with suppress(OSError):
        make_entry()
    if not os.access(entry if os.path.exists(entry) else entry.parent, os.W_OK | os.X_OK):
        logger.warning("cannot write to %s, so this grammar is compiled for one run; set XDG_CACHE_HOME", entry.parent)
        return _temporary(compile_to)
    with file_errors("write", entry), made_and_locked(make_entry):
        # Another process may have compiled it while this one waited.
        if store := _open_if_current(entry / STORE, source):
            return store
        # What is there is of no use: the new store may need its room, and a damaged one may hold stray files.
        shutil.rmtree(entry / STORE, ignore_errors=True)
        try:
            (entry / TABLE).write_bytes(identity if source else b"")
            compile_to(entry / STORE)
        except BaseException:
            shutil.rmtree(entry, ignore_errors=True)
            raise
        return Store(entry / STORE)


def _open_if_current(folder: Path, source: str) -> Store | None:
    try:
        store = Store(folder)
    except StoreError:
        return None
    return store if store.manifest.source == source else None


def _temporary(compile_to: Callable[[Path], None]) -> Store:
    """Mapped files stay readable after they are deleted."""
    with temporary_folder() as scratch:
        compile_to(scratch / STORE)
        return Store(scratch / STORE)


def _compile(rules: PathLike | Iterable[Rule], store: Path, score_count: int | None, progress: Progress) -> None:
    compile_with(TableParser(score_count=score_count), rules, store, Budget.of(), progress)
