"""Compiling a grammar: parse and sort runs in parallel, merge them, pack them, rename the result."""

import os
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from scfgkit.arguments import as_items, as_path, as_paths, as_progress
from scfgkit.errors import StoreError
from scfgkit.files.reading import PathLike, Progress, file_errors, no_progress
from scfgkit.files.replacing import replace_folder, scratch_beside
from scfgkit.files.writing import check_outputs
from scfgkit.rules.rule import Rule
from scfgkit.rules.table import TableParser
from scfgkit.store.budget import Budget
from scfgkit.store.manifest import MANIFEST, is_store
from scfgkit.store.reader import Store
from scfgkit.store.sorted_runs import SortedRuns
from scfgkit.store.undefined import warn_of_undefined_labels


@dataclass(frozen=True)
class CompileReport:
    """What `compile_grammar` did."""

    rules: int
    dropped: int
    """The number of rules above the maximum scope."""
    skipped: int
    """The number of bad rules that `skip_bad` passed over."""
    size: int
    """The size of the store in bytes."""
    seconds: float


def compile_grammar(
    rules: PathLike | Iterable[PathLike] | Iterable[Rule],
    store: PathLike,
    *,
    memory: int | str = "1G",
    threads: int | None = None,
    max_scope: int | None = None,
    prefix_scope: bool = False,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> CompileReport:
    """Compile a rule table, several, or a stream of Rule objects into the folder `store`.

    `memory` is in bytes, or a text such as "512M". `threads` defaults to all cores. `max_scope` and `prefix_scope`
    are as in `prune_scope`. An earlier store is replaced only once the new one is whole.
    """
    parser = TableParser(max_scope=max_scope, prefix_scope=prefix_scope, skip_bad=skip_bad)
    store = as_path("store", store)
    report = compile_with(parser, rules, store, Budget.of(memory, threads), as_progress(progress))
    if parser.notation.expander.undefined:
        warn_of_undefined_labels([(store, Store(Path(os.path.realpath(store))))])
    return report


def compile_with(
    parser: TableParser, rules: Any, store: PathLike, budget: Budget, progress: Progress = no_progress, source: str = ""
) -> CompileReport:
    """Compile with the given parser. If the rules are objects, the manifest has `source` in place of a fingerprint."""
    started = time.monotonic()
    tables, objects = _tables_or_objects(rules)
    check_outputs([store], tables)
    target = Path(os.path.realpath(store))
    with file_errors("write", store):
        _check_replaceable(target, store)
        with scratch_beside(target) as scratch, ThreadPoolExecutor(budget.threads) as pool:
            runs = SortedRuns(parser, scratch, budget, pool, progress)
            source = runs.add_tables(tables) or source
            runs.add_objects(objects)
            check_outputs([store], parser.notation.dependencies)
            (scratch / "store").mkdir()
            runs.pack(scratch / "store", source)
            _check_readable(scratch / "store", store)
            size = sum(path.stat().st_size for path in (scratch / "store").iterdir())
            _check_replaceable(target, store)  # much time may have passed
            replace_folder(scratch / "store", target)
    return CompileReport(runs.rule_count, parser.pruned, parser.skipped, size, time.monotonic() - started)


def _tables_or_objects(rules: Any) -> tuple[list[str], Iterable[Rule]]:
    """The paths or the Rule objects in `rules`, as its first item shows. Objects remain a stream."""
    if isinstance(rules, str | bytes | os.PathLike) or hasattr(rules, "read"):
        return as_paths("rules", rules), []
    items = as_items("rules", rules, "a path, a list of paths, or Rule objects")
    first = list(islice(items, 1))
    if first and isinstance(first[0], str | bytes | os.PathLike):
        return as_paths("rules", chain(first, items)), []
    return [], chain(first, items)


def _check_readable(folder: Path, name: PathLike) -> None:
    """Open a new store before it replaces an old one, in case this LMDB has a page layout that we can't read."""
    try:
        Store(folder)
    except StoreError as error:
        if isinstance(error.__cause__, OSError):  # such as a lack of memory, which is no fault of LMDB's
            raise error.__cause__ from None
        from importlib.metadata import version

        cause = f"scfgkit can't read what lmdb {version('lmdb')} has written on this machine; install lmdb 3"
        raise StoreError(cause, name) from error


def _check_replaceable(target: Path, name: PathLike) -> None:
    """Refuse a target that is not a store. There is no test for existence first: another compile may move it."""
    try:
        is_replaceable = is_store(target)
    except FileNotFoundError:
        is_replaceable = not (target / MANIFEST).is_symlink()  # a broken link of the user's is still there
    except NotADirectoryError:
        is_replaceable = not target.exists()  # then a parent is the file, which writing reports
    if not is_replaceable:
        raise StoreError("this exists and is not just a store, so it won't be replaced; name another output", name)
