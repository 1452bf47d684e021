"""Opens a grammar, which is a store, or a text table that is compiled once into the user's cache."""

import os
import shutil
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from scfgkit.errors import StoreError
from scfgkit.files.fingerprint import fingerprint
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors, no_progress
from scfgkit.files.replacing import made_and_locked, temporary_folder
from scfgkit.log import logger
from scfgkit.rules.dialects import TableShape
from scfgkit.rules.notation.tokens import OPERATORS
from scfgkit.rules.rule import Rule
from scfgkit.rules.table import TableParser
from scfgkit.store.budget import Budget
from scfgkit.store.cache_entries import DERIVED, STORE, TABLE, entry_for
from scfgkit.store.compiler import compile_with
from scfgkit.store.manifest import NOTATION_VERSION
from scfgkit.store.reader import Store

TEXT = "<text>"  # the name of a grammar that is given as a string
MIN_ANNOUNCED_BYTES = 1 << 20  # smaller tables compile too fast to be worth a message


def open_grammar(path: PathLike, score_count: int | None = None, progress: Progress = no_progress) -> Store:
    """Open a store or a table. If `score_count` is given, a line with another number of scores is an error."""
    if os.path.isdir(path):
        return Store(Path(path))
    if os.fspath(path) == STANDARD_STREAM or (os.path.exists(path) and not os.path.isfile(path)):
        return _temporary(lambda store: _compile(path, store, score_count, progress))  # a pipe has no fingerprint
    source = fingerprint(path)

    def compile_table(store: Path) -> None:
        if os.path.getsize(path) >= MIN_ANNOUNCED_BYTES:
            logger.info("compiling %s into %s; later runs reuse it", path, store)
        _compile(path, store, score_count, progress)

    return _cached(os.fsencode(os.path.realpath(path)), source, compile_table, path)


def open_generated(rules: list[Rule]) -> Store:
    """A store of a few rules that scfgkit supplies, such as glue."""
    identity = repr(rules) + "".join([f"{rule.goal or ''}{rule.declarations or ''}" for rule in rules[:1]])
    return _cached(identity.encode(), "", lambda store: _compile(rules, store, None, no_progress))


def open_derived(store: Store, kind: str, rules: Iterable[Rule]) -> Store:
    """A store of `rules`, which are made from those of `store`. It stays in the cache until `store` changes."""
    source = f"{DERIVED} {store.manifest.goal} {sorted(store.manifest.files.items())}"
    if store.manifest.declarations:
        source += f" {zlib.crc32(ascii(vars(store.manifest.declarations)).encode())}"

    def compile_rules(folder: Path) -> None:
        if store.manifest.size >= MIN_ANNOUNCED_BYTES:
            logger.info("compiling the %s rules into %s", kind, folder)
        parser = TableParser()
        parser.adopt(TableShape(store.manifest.layout, store.manifest.score_count))
        parser.notation.goal = store.manifest.goal
        compile_with(parser, rules, folder, Budget.of(), source=source)

    if not store.folder.exists():
        return _temporary(compile_rules)
    return _cached(os.fsencode(f"{os.path.realpath(store.folder)} ({kind})"), source, compile_rules)


def open_temporary(rules: Iterable[Rule], goal: str | None) -> Store:
    """A store of hand-written rules that are made for one run."""
    parser = TableParser()
    parser.adopt(TableShape("scfg", 1))
    parser.notation.goal = goal
    return _temporary(lambda store: compile_with(parser, rules, store, Budget.of()))


def open_text(text: str) -> Store:
    def compile_text(store: Path) -> None:
        table = store.with_name(TEXT)
        table.write_bytes(text.encode(errors="surrogatepass"))
        compile_with(TableParser(name=TEXT), table, store, Budget.of())

    return _temporary(compile_text)


def open_once(path: PathLike) -> Store:
    """Open a grammar that won't be needed again, and keep it out of the cache."""
    if os.path.isdir(path):
        return Store(Path(path))
    return _temporary(lambda store: _compile(path, store, None, no_progress))


def _cached(identity: bytes, source: str, compile_to: Callable[[Path], None], table: PathLike | None = None) -> Store:
    """The store in the cache entry for `identity`. It is compiled first, unless its manifest has this `source`.

    For a table, these are its path and its fingerprint. Generated rules have an empty source.
    """
    entry = entry_for(identity)

    def make_entry() -> Path:
        entry.parent.mkdir(parents=True, exist_ok=True)
        try:
            entry.mkdir()
        except FileExistsError:  # `exist_ok` would raise if another process has just removed the folder
            if entry.is_symlink() and not entry.exists():
                raise
        return entry

    if store := _open_if_current(entry / STORE, source, table):
        return store
    with suppress(OSError):
        make_entry()
    if not os.access(entry if os.path.exists(entry) else entry.parent, os.W_OK | os.X_OK):
        logger.warning("cannot write to %s, so this grammar is compiled for one run; set XDG_CACHE_HOME", entry.parent)
        return _temporary(compile_to)
    with file_errors("write", entry), made_and_locked(make_entry):
        # Another process may have compiled it while this one waited.
        if store := _open_if_current(entry / STORE, source, table):
            return store
        # The old store goes first: the new one may need its disk space, and stray files would block replacing it.
        shutil.rmtree(entry / STORE, ignore_errors=True)
        try:
            (entry / TABLE).write_bytes(identity if source else b"")
            compile_to(entry / STORE)
        except BaseException:
            shutil.rmtree(entry, ignore_errors=True)
            raise
        return Store(entry / STORE)


def _open_if_current(folder: Path, source: str, table: PathLike | None) -> Store | None:
    try:
        store = Store(folder)
    except StoreError:
        return None
    manifest = store.manifest
    # An earlier release, which shares the cache, takes an operator for part of an undefined label.
    if manifest.version == NOTATION_VERSION and not set(OPERATORS).isdisjoint("".join(manifest.undefined)):
        return None
    return store if manifest.source == source and (table is None or manifest.is_current(table)) else None


def _temporary(compile_to: Callable[[Path], object]) -> Store:
    """A store whose folder is deleted at once. Its mapped files stay readable."""
    with temporary_folder() as scratch:
        compile_to(scratch / STORE)
        return Store(scratch / STORE)


def _compile(rules: PathLike | Iterable[Rule], store: Path, score_count: int | None, progress: Progress) -> None:
    compile_with(TableParser(score_count=score_count), rules, store, Budget.of(), progress)
