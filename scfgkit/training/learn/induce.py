"""Learns a grammar from pairs, and writes it in the hand-written notation."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from random import Random

from scfgkit.arguments import as_items, as_path, as_progress, as_texts, as_whole_number, wrong_argument
from scfgkit.errors import InputError
from scfgkit.files.reading import PathLike, Progress, TextFile, input_name
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.declarations import MARKERS
from scfgkit.store.grammar import Grammar, GrammarLike, as_grammar
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.parallel_corpus import as_example_paths
from scfgkit.training.corpus.parallel_text import read_numbered_rows
from scfgkit.training.learn.learnt_rule import Pair
from scfgkit.training.learn.target_syntax import BracketSyntax, Syntax

MIN_PAIRS = 10
MAX_SOURCE_WORDS, MAX_TARGET_WORDS = 60, 400  # The time for one pair grows faster than the cube of its length.
MAX_WARNINGS = 10


@dataclass(frozen=True)
class InduceReport:
    """What `induce_grammar` did."""

    pairs: int
    """The number of pairs that were learnt from."""
    skipped: dict[int, str]
    """Why each of the others was left out, by its line or its place in the list, from 1."""
    rules: int
    exact_match: float
    """The share of those pairs, from 0 to 100, whose target the grammar writes. New sentences get less."""


def induce_grammar(
    pairs: PathLike | Iterable[Sequence[str]],
    output: PathLike,
    *,
    targets: PathLike | None = None,
    columns: Sequence[str | int] | None = None,
    seed_grammar: GrammarLike | None = None,
    target_grammar: GrammarLike | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> InduceReport:
    """Learn the rules and probabilities of a grammar that translates each source into its target.

    `pairs` is a file or a list. `targets` is a file with the targets of a file of sources. `seed_grammar` has rules to
    start from, and `target_grammar` reads the targets that are allowed. One `seed` always gives the same grammar.
    """
    # Importing these would slow `scfgkit --help`.
    from scfgkit.training.learn.learner import Learner
    from scfgkit.training.learn.seed_grammar import seed_rules
    from scfgkit.training.learn.spelling import Spelling
    from scfgkit.training.learn.target_grammar import GrammarSyntax

    output, progress = as_path("output", output), as_progress(progress)
    random = Random(as_whole_number("seed", seed, None))
    seeds = None if seed_grammar is None else as_grammar("seed grammar", seed_grammar)
    allowed = None if target_grammar is None else as_grammar("target grammar", target_grammar)
    paths = as_example_paths("pairs", pairs, targets)
    check_outputs([output], [*paths, *(each for each in (seeds, allowed) if not isinstance(each, Grammar))])
    name = input_name(paths[0]) if paths else None
    with writing(output) as write:
        rows = {number: row for number, row in (_in_files(paths, columns) if paths else _in_list(pairs)) if any(row)}
        spelling = Spelling(list(rows.values()))
        numbered = {number: Pair(spelling.source(row[0]), spelling.target(row[1])) for number, row in rows.items()}
        written = list(dict.fromkeys(pair.target for pair in numbered.values() if pair.target))
        syntax = BracketSyntax(written) if allowed is None else GrammarSyntax(allowed)
        given = {} if seeds is None else seed_rules(seeds, spelling, syntax)
        usable, skipped = _usable(numbered, syntax, name)
        scores, wrong = Learner(usable, syntax, given, random, progress).learn()
        write(spelling.grammar_text(scores).encode())
    share = 1 - sum(usable[pair] for pair in wrong) / usable.total()
    return InduceReport(usable.total(), skipped, len(scores.rules), 100 * share)


def _usable(pairs: dict[int, Pair], syntax: Syntax, name: str | None) -> tuple[Counter[Pair], dict[int, str]]:
    """The pairs that can be learnt from, and the cause for each of the others."""
    causes: dict[Pair, str] = {}
    usable, skipped = Counter[Pair](), {}
    for number, pair in pairs.items():
        if pair not in causes:
            causes[pair] = _fault(pair, syntax)
        if causes[pair]:
            skipped[number] = causes[pair]
        else:
            usable[pair] += 1
    if 2 * len(skipped) > len(pairs):
        number, cause = next(iter(skipped.items()))
        raise InputError(f"{len(skipped):,} of the {len(pairs):,} pairs can't be used; in pair {number}, {cause}", name)
    for number, cause in list(skipped.items())[:MAX_WARNINGS]:
        logger.warning("%s%d: skipping this pair: %s", f"{name}:" if name else "pair ", number, cause)
    if len(usable) < MIN_PAIRS:
        raise InputError(f"learning needs at least {MIN_PAIRS} different pairs, and found {len(usable)}", name)
    return usable, skipped


def _fault(pair: Pair, syntax: Syntax) -> str:
    for side, words, limit in ("source", pair.source, MAX_SOURCE_WORDS), ("target", pair.target, MAX_TARGET_WORDS):
        if not 0 < len(words) <= limit:
            return f"its {side} has more than {limit} words" if words else f"its {side} is empty"
        if marker := next((word for word in words if word in MARKERS), None):
            return f"its {side} has {marker}, which is a sentence marker"
    try:
        syntax.check(pair.target)
    except InputError as error:
        return error.cause
    return ""


def _in_files(paths: list[str], columns: object) -> Iterable[tuple[int, Sequence[str]]]:
    with ExitStack() as stack:
        files = [stack.enter_context(TextFile(path)) for path in paths]
        return list(read_numbered_rows(files, len(files) == 1, choice=ColumnChoice(as_columns(columns))))


def _in_list(pairs: object) -> Iterable[tuple[int, Sequence[str]]]:
    for number, pair in enumerate(as_items("pairs", pairs, "a path or a list of pairs"), 1):
        if isinstance(pair, str) or len(sides := list(as_texts(f"pair {number}", pair))) != 2:
            raise wrong_argument(f"pair {number}", "a source and a target", pair)
        yield number, sides
