"""The function `extract_grammar`, which checks the options, reads the corpus, runs the passes and writes the files."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, get_args

from scfgkit.arguments import as_choice, as_number, as_path, as_progress, as_size, as_whole_number
from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors
from scfgkit.files.replacing import move_together, scratch_beside
from scfgkit.files.writing import check_outputs
from scfgkit.log import logger
from scfgkit.sort.spool import Spool
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.parallel_corpus import as_sides
from scfgkit.training.extract import system_files
from scfgkit.training.extract.encoded_corpus import EncodedCorpus
from scfgkit.training.extract.ghkm import GhkmExtractor
from scfgkit.training.extract.hiero import HieroExtractor
from scfgkit.training.extract.lexical import WordTranslations
from scfgkit.training.extract.passes import ExtractionPasses
from scfgkit.training.extract.rule_scores import LineWriter
from scfgkit.training.extract.source_filter import SentenceFilter
from scfgkit.training.extract.symbols import Symbols

Method = Literal["hiero", "ghkm"]
Smoothing = Literal["good-turing", "none"]

DEFAULT_LIMITS = {  # these are Moses's defaults
    "hiero": {"max_span": 10, "max_symbols": 5, "max_gaps": 2, "min_gap_span": 2},
    "ghkm": {"max_depth": 3, "max_size": 3, "max_nodes": 15, "max_scope": 3},
}
MAY_BE_ZERO = {"max_gaps", "max_depth", "max_size", "max_nodes", "max_scope"}
NO_LIMIT = 1 << 24  # no sentence reaches it, and sums with it fit the compiled loops' integers
BYTES_PER_SYMBOL = 320  # a word or label takes the most memory while `Symbols` sorts them


@dataclass(frozen=True)
class ExtractReport:
    """What `extract_grammar` did."""

    rules: int
    dropped: int
    """The number of rules that were below the minimum count, or that the filter refused."""
    pairs: int
    """The number of sentence pairs that were used."""
    skipped: int
    """The number of pairs with an empty alignment or tree."""
    config: Path
    """The path of the moses.ini."""
    seconds: float


def extract_grammar(
    method: Method,
    source: PathLike,
    target: PathLike | None,
    alignment: PathLike,
    folder: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    lm: PathLike | None = None,
    smoothing: Smoothing = "good-turing",
    min_count: float = 0,
    filter: PathLike | None = None,
    max_span: int | None = None,
    max_symbols: int | None = None,
    max_gaps: int | None = None,
    min_gap_span: int | None = None,
    max_depth: int | None = None,
    max_size: int | None = None,
    max_nodes: int | None = None,
    max_scope: int | None = None,
    memory: int | str = "1G",
    threads: int | None = None,
    progress: Progress | None = None,
) -> ExtractReport:
    """Extract and score the rules of a word-aligned corpus, and write a system that decodes with them into `folder`.

    The options are those of `scfgkit extract`, in docs/extraction.md. Other files in the folder are left alone.
    """
    started = time.monotonic()
    method = as_choice("method", method, get_args(Method))
    limits = _limits(
        method,
        max_span=max_span,
        max_symbols=max_symbols,
        max_gaps=max_gaps,
        min_gap_span=min_gap_span,
        max_depth=max_depth,
        max_size=max_size,
        max_nodes=max_nodes,
        max_scope=max_scope,
    )
    smoothing = as_choice("smoothing", smoothing, get_args(Smoothing))
    min_count = as_number("minimum count", min_count, 0)
    memory = as_size("memory", memory)
    threads = None if threads is None else as_whole_number("number of threads", threads, 1)
    progress = as_progress(progress)
    paths, choice = [*as_sides(source, target), as_path("alignment", alignment)], ColumnChoice(as_columns(columns))
    folder = as_path("folder", folder)
    filter = None if filter is None else as_path("filter", filter)
    lm = None if lm is None else system_files.lm_path_for_config(as_path("language model", lm))
    if [*paths, filter].count(STANDARD_STREAM) > 1:
        raise ConfigError("only one of the files can be standard input")
    names = [
        system_files.RULES,
        system_files.GLUE,
        system_files.CONFIG,
        *([system_files.UNKNOWN_LABELS] if method == "ghkm" else []),
    ]
    check_outputs([Path(folder, name) for name in names], [*paths, filter, lm])

    with _building_in(folder) as scratch, closing(Spool(scratch)) as pairs:
        corpus = EncodedCorpus(pairs, has_trees=method == "ghkm")
        corpus.read(paths, choice, progress)
        symbols = Symbols(corpus.vocabulary)
        sentences = None if filter is None else SentenceFilter(symbols, corpus.vocabulary, filter)
        words = WordTranslations(symbols)
        for batch in pairs:
            words.add(batch)

        resident = len(corpus.vocabulary.ids) * BYTES_PER_SYMBOL + words.size + (sentences.size if sentences else 0)
        passes = ExtractionPasses(scratch, memory, resident, threads, progress)
        extractor = GhkmExtractor if corpus.label_counts else HieroExtractor
        passes.extract(pairs, lambda sink: extractor(symbols, sink, **limits))
        counter = passes.count(symbols, sentences)
        discounts = counter.good_turing_discounts() if smoothing == "good-turing" else []
        with (scratch / system_files.RULES).open("wb") as table:
            rules = passes.write(table, partial(LineWriter, words, discounts, min_count))

        texts = (
            system_files.ghkm_files(corpus.label_counts, lm)
            if corpus.label_counts
            else system_files.hiero_files(limits["max_span"], lm)
        )
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
        move_together([(scratch / name, scratch.parent / name) for name in [system_files.RULES, *texts]])
    if not rules:
        logger.warning("no rule is left, so this system can only copy its input")
    config = Path(folder, system_files.CONFIG)
    return ExtractReport(rules, counter.rules - rules, corpus.pairs, corpus.skipped, config, time.monotonic() - started)


def _limits(method: str, **given: int | None) -> dict[str, int]:
    limits = dict(DEFAULT_LIMITS[method])
    for name, value in given.items():
        if value is None:
            continue
        shown = f"limit {name.replace('_', '-')}"
        if name not in limits:
            raise ConfigError(f"the {shown} does not apply to {method}")
        limits[name] = min(as_whole_number(shown, value, 0 if name in MAY_BE_ZERO else 1), NO_LIMIT)
    return limits


@contextmanager
def _building_in(folder: PathLike) -> Iterator[Path]:
    """A scratch folder inside `folder`. If `folder` did not exist before, a failure removes it again."""
    is_new = not os.path.exists(folder)
    if not is_new and not os.path.isdir(folder):
        raise FileError("this exists and is not a folder; name another output", folder)
    try:
        with file_errors("write", folder), scratch_beside(Path(folder, system_files.RULES)) as scratch:
            yield scratch
    except BaseException:
        if is_new:
            with suppress(OSError):
                os.rmdir(folder)
        raise
