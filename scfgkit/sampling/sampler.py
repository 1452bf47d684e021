"""The public function `sample`, and the batches of rows that the command prints."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from hashlib import blake2b
from itertools import chain, islice
from typing import Any, get_args

from scfgkit.arguments import as_choice, as_flag, as_progress, as_text, as_weights, as_whole_number
from scfgkit.errors import ConfigError
from scfgkit.files.reading import Progress
from scfgkit.files.writing import check_outputs
from scfgkit.log import logger
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.open_classes import Lists, as_lists
from scfgkit.model.weights import GivenWeights, load_weights, sparse_names, warn_of_stray_weights, with_weights
from scfgkit.rules.dialects import Dialect
from scfgkit.sampling.templates import MAX_DEPTH, Row
from scfgkit.store.grammar import GrammarLike, as_grammar
from scfgkit.store.undefined import warn_of_undefined_labels

DEFAULT_MAX_DEPTH = 20
MAX_SAMPLES = sys.maxsize
LISTED_AT_ONCE = 256
# Distinct pairs are drawn until DRAWS_PER_CHECK draws bring fewer than MIN_NEW_PAIRS, and the rest are listed. Huge
# derivations make those draws slow, so drawing also ends after MAX_IDLE_BATCHES batches in a row without a new pair.
DRAWS_PER_CHECK, MIN_NEW_PAIRS, MAX_IDLE_BATCHES = 20_000, 2000, 25


def sample(
    grammar: GrammarLike,
    n: int | None,
    *,
    seed: int = 0,
    label: str | None = None,
    min_depth: int = 1,
    max_depth: int | None = None,
    distinct: bool = False,
    weights: GivenWeights | None = None,
    dialect: Dialect | None = None,
    progress: Progress | None = None,
    lists: Lists | None = None,
) -> Iterator[tuple[str, str]]:
    """`n` random pairs of a source and a target; a larger `n` gives the same first ones. None lists every pair once.

    From `label` down, each rule is drawn by its weight among those with its left-hand side. Derivations whose depth is
    outside the limits are left out. `weights` and `dialect` are those of a Decoder without a configuration.
    `lists` has entries for the open classes of a hand-written grammar, its patterns and wildcards too.
    """
    n = None if n is None else as_whole_number("number of samples", n)
    batches = sample_rows(grammar, n, seed, label, min_depth, max_depth, distinct, weights, dialect, progress, lists)
    return chain.from_iterable(batches)


def sample_rows(
    grammar: GrammarLike,
    n: int | None,
    seed: Any,
    label: str | None,
    min_depth: int,
    max_depth: int | None,
    distinct: bool,
    weights: GivenWeights | None,
    dialect: Dialect | None,
    progress: Progress | None,
    lists: Lists | list[str] | None = None,
    *,
    lists_all: bool = False,
    with_trees: bool = False,
    output: str | None = None,
) -> Iterator[list[Row]]:
    """The rows in batches. With `lists_all`, all pairs are listed, and `n` only cuts the list short.

    It is an error if `output` is one of the files that are read.
    """
    # These import NumPy, which would add a third to the start-up of `scfgkit --help`.
    from scfgkit.sampling.closed_grammar import MAX_DRAWN_REPEATS, ClosedGrammar
    from scfgkit.sampling.enumeration import Lister
    from scfgkit.sampling.label_index import LabelIndex
    from scfgkit.sampling.random_derivations import Deriver

    grammar, distinct = as_grammar("grammar", grammar), as_flag("distinct", distinct)
    if n is not None and not (lists_all or distinct):
        as_whole_number("number of samples", n, 0, MAX_SAMPLES)
    if not (seed is None or isinstance(seed, str | float)):  # the seed is only used as text
        seed = as_whole_number("seed", seed, None)
    label = None if label is None else as_text("label", label)
    min_depth = max(1, as_whole_number("minimum depth", min_depth, 0, MAX_DEPTH))
    max_depth = max(DEFAULT_MAX_DEPTH, min_depth) if max_depth is None else max_depth
    max_depth = as_whole_number("maximum depth", max_depth, min_depth, MAX_DEPTH)
    dialect, progress = as_choice("dialect", dialect, (*get_args(Dialect), None)), as_progress(progress)
    given = load_weights(None if weights is None else as_weights("weights", weights))
    model = with_weights(model_of_grammars([grammar], [], dialect, progress), given)
    table = model.tables[0]
    warn_of_stray_weights(model)
    warn_of_undefined_labels([(table.name, table.store)])
    if not table.slots and (names := sparse_names(model)) and not any(map(model.sparse_weight, names)):
        logger.warning("%s: no feature, such as %s, has a weight, so all rules count alike", table.name, names[0])

    lists_all, closed = lists_all or n is None, None
    entries = as_lists("lists", {} if lists is None else lists)
    check_outputs([output], [*table.dependency_paths, *(each for _, each in entries if isinstance(each, str))])
    if table.store.manifest.is_extended or entries:
        closed = ClosedGrammar(table.store, entries, max_depth if lists_all else MAX_DRAWN_REPEATS)
        table = replace(table, store=closed.store)
    index = LabelIndex(model, table, progress)
    with closed.naming_unfilled(table.name) if closed else nullcontext():
        deriver = Deriver(index, label, min_depth, max_depth)
    depths = (
        f"{min_depth} to {max_depth}" if 1 < min_depth < max_depth else f"{max_depth}{' or less' * (min_depth == 1)}"
    )
    if not deriver.reaches_min_depth:
        raise ConfigError(f"the label {deriver.start} has no derivation of depth {depths}", table.name)
    seen: set[bytes] = set()
    listed = Lister(index, min_depth, max_depth, with_trees, seen).rows(deriver.start)
    if n is None or lists_all:
        batches = _batches(_unseen(listed, seen), n, depths)
    elif distinct:
        batches = _batches(_distinct(deriver.batches(MAX_SAMPLES, seed, with_trees), listed, seen), n, depths)
    else:
        batches = deriver.batches(n, seed, with_trees)
    return ([*map(closed.shown, rows)] for rows in batches) if closed else batches


def _distinct(batches: Iterator[list[Row]], listed: Iterator[Row], seen: set[bytes]) -> Iterator[Row]:
    """Drawn pairs, and then listed ones. Draws alone would miss the rarest pairs, and can't show that none is left."""
    drawn = chain.from_iterable(_until_idle(batches, seen))
    known = -MIN_NEW_PAIRS
    while len(seen) >= known + MIN_NEW_PAIRS:
        known = len(seen)
        yield from _unseen(islice(drawn, DRAWS_PER_CHECK), seen)
    yield from _unseen(listed, seen)


def _until_idle(batches: Iterator[list[Row]], seen: set[bytes]) -> Iterator[list[Row]]:
    idle = 0
    while idle < MAX_IDLE_BATCHES:
        known = len(seen)
        yield next(batches)
        idle = idle + 1 if len(seen) == known else 0


def _unseen(rows: Iterator[Row], seen: set[bytes]) -> Iterator[Row]:
    """The rows whose pairs are new. Only a digest of each is kept, however long it is."""
    for row in rows:
        if (digest := blake2b(f"{row[0]}\n{row[1]}".encode(), digest_size=15).digest()) not in seen:
            seen.add(digest)
            yield row


def _batches(rows: Iterator[Row], n: int | None, depths: str) -> Iterator[list[Row]]:
    rows, count = islice(rows, None if n is None else min(n, MAX_SAMPLES)), 0
    batch: list[Row] = []
    try:
        for count, row in enumerate(rows, 1):
            batch.append(row)
            if count % LISTED_AT_ONCE == 0:
                yield batch
                batch = []
    except ConfigError:
        yield from [batch] if batch else []  # the pairs that were found before a refusal are still good
        raise
    yield from [batch] if batch else []
    if n is not None and count < n:
        found = f"{count:,} distinct pair{'s' * (count != 1)}"
        logger.warning("the grammar has only %s of depth %s, not the %s asked for", found, depths, f"{n:,}")
