"""The function `train_system`, which checks its arguments and files, and then runs the steps in order."""

import logging
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from scfgkit.arguments import as_path, as_paths, as_progress, as_size, as_whole_number, wrong_argument
from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors
from scfgkit.files.replacing import folder_lock
from scfgkit.files.writing import check_outputs
from scfgkit.lm.loader import load_kenlm
from scfgkit.log import logger, unlogged
from scfgkit.training.corpus.aligner import find_aligner
from scfgkit.training.corpus.cleaner import (
    DEFAULT_MAX_LENGTH,
    as_languages,
    as_max_length,
    shown_counts,
    warn_if_unspaced,
)
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns, corpus_logger
from scfgkit.training.corpus.formats.column_names import kind_of
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus, as_sides, readable_twice
from scfgkit.training.extract.system_files import CONFIG
from scfgkit.training.ledger import LEDGER, Ledger
from scfgkit.training.ngram.language_model import DEFAULT_ORDER, as_order
from scfgkit.training.steps import Steps
from scfgkit.training.work_files import FILES, FINAL, FIRST, ONLY, SETS, Build

DEFAULT_ROUNDS = 10
NOTABLE_SHARE = 0.05  # If this much of the corpus is set aside, the final system is built again with it.
WORKER_BYTES = 200 << 20  # the memory that is allowed for each decoding process

Corpus = PathLike | Sequence[PathLike]  # a source and a target file, or one file of pairs


@dataclass(frozen=True)
class TrainReport:
    """What `train_system` made."""

    config: Path
    """The path of the moses.ini."""
    pairs: dict[str, int]
    """The sizes of the sets train, dev and test."""
    dropped: dict[str, int]
    """The numbers of pairs that were dropped as empty, overlong and lopsided."""
    rules: int
    bleu: float
    """The score on the test set, from 0 to 100."""
    bleu_signature: str
    chrf: float
    chrf_signature: str
    seconds: float
    exact_match: float = math.nan
    """This and the next two are shares of the test set, from 0 to 100, as in an Evaluation."""
    no_parse: float = math.nan
    unknown_words: float = math.nan
    learnt_pairs: int = 0
    """The number of pairs that the system was built from. For a small corpus, that is all three sets."""


def train_system(
    source: PathLike,
    target: PathLike | None,
    folder: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    add: PathLike | Sequence[PathLike] | None = None,
    dictionary: PathLike | Sequence[PathLike] | None = None,
    dev: Corpus | None = None,
    test: Corpus | None = None,
    tokenize: Sequence[str] | None = None,
    alignment: PathLike | None = None,
    lm: PathLike | None = None,
    lm_text: PathLike | Sequence[PathLike] | None = None,
    order: int = DEFAULT_ORDER,
    max_length: int = DEFAULT_MAX_LENGTH,
    rounds: int = DEFAULT_ROUNDS,
    memory: int | str = "1G",
    threads: int | None = None,
    progress: Progress | None = None,
) -> TrainReport:
    """Make a tuned Hiero system in `folder` from a parallel corpus. Without a `target`, `source` holds the pairs.

    The options are those of `scfgkit train`, in docs/training.md. A rerun resumes after the last finished step.
    """
    started = time.monotonic()
    sides = as_sides(source, target)
    folder = Path(as_path("folder", folder))
    sets = {name: _as_corpus(name, paths) for name, paths in {"dev": dev, "test": test}.items() if paths is not None}
    alignment = None if alignment is None else as_path("alignment", alignment)
    lm = None if lm is None else as_path("language model", lm)
    lm_texts = [] if lm_text is None else as_paths("language model's text", lm_text)
    add = [] if add is None else as_paths("added pairs", add)
    dictionary = [] if dictionary is None else as_paths("dictionary", dictionary)
    order, max_length = as_order(order), as_max_length(max_length)
    rounds, memory = as_whole_number("number of rounds", rounds, 1), as_size("memory", memory)
    threads = (os.cpu_count() or 1) if threads is None else as_whole_number("number of threads", threads, 1)
    progress = as_progress(progress)
    if lm and lm_texts:
        raise ConfigError("give either a language model or a text to estimate one from, not both")
    inputs = [*sides, *(path for paths in sets.values() for path in paths), alignment, lm, *lm_texts, *add, *dictionary]
    if inputs.count(STANDARD_STREAM) > 1:
        raise ConfigError("only one of the files can be standard input")
    check_outputs([folder / name for name in [*FILES, LEDGER]], inputs)
    languages = as_languages(tokenize)
    if needs_aligner := alignment is None or bool(add):
        find_aligner()
    # With two sides, the columns can only be meant for the other files.
    is_required = target is None or not (add or dictionary or any(len(paths) == 1 for paths in sets.values()))
    choice = ColumnChoice(as_columns(columns), [each.code for each in languages], is_required)

    with ExitStack() as stack:
        corpus = ParallelCorpus([*sides, *filter(None, [alignment])], stack, target is None, choice)
        choice.taken = choice.taken or _languages_in_names(sides)

        def another(paths: Sequence[str], is_dictionary: bool = False) -> ParallelCorpus:
            return ParallelCorpus(paths, stack, len(paths) == 1, choice.for_another_file(not is_dictionary))

        given = {name: _nonempty(another(paths)) for name, paths in sets.items()}
        added = [another([path]) for path in add], [another([path], is_dictionary=True) for path in dictionary]
        texts = [ParallelCorpus([path], stack) for path in lm_texts]
        if lm is not None:
            load_kenlm(lm := readable_twice(lm, stack))
        if lm is not None and order != DEFAULT_ORDER:
            logger.warning("the order is ignored, because the language model is given and not estimated")
        if lm is not None and len(given) < 2:
            cause = "if the language model has seen the corpus, the sentences that are set aside will score too well"
            logger.warning("%s; name others with --dev and --test", cause)
        warn_if_unspaced(corpus, holds_pairs=target is None)
        stack.enter_context(unlogged(corpus_logger, logging.WARNING))  # The steps' own files would repeat them.

        ledger = stack.enter_context(_ledger_of(folder))
        steps = Steps(ledger, languages, memory, max(1, min(threads, memory // WORKER_BYTES - 1)), progress)
        dropped = steps.clean(corpus, max_length)
        logger.info("dropped %s pairs", shown_counts(dropped))
        total = len(corpus) - sum(dropped.values()) + (steps.add(*added, max_length) if any(added) else 0)
        pairs = steps.split(given)

        def build(files: Build, size: int, set_aside: list[str]) -> int:
            steps.start(files, size)
            if languages:
                steps.learn_languages()
            if lm is None:
                steps.estimate(texts, order, set_aside)
            else:
                steps.adopt(lm)
            if needs_aligner:
                steps.align()
            steps.link(is_given=alignment is not None)
            rules = steps.extract()
            steps.compile()
            return rules

        rebuilds = total - pairs["train"] >= NOTABLE_SHARE * total
        rules = build(FIRST if rebuilds else ONLY, pairs["train"], [name for name in SETS[1:] if name not in given])
        steps.tune(rounds)
        scores = steps.test(None) if rebuilds and "test" not in given else None
        if rebuilds:
            steps.gather()
            rules = build(FINAL, total, [])
        steps.configure()
        if scores:
            logger.info("the scores were measured before the final system was built from all pairs, test set included")
        scores = scores or steps.test(given.get("test"))
        steps.publish()
    learnt, seconds = total if rebuilds else pairs["train"], time.monotonic() - started
    return TrainReport(folder / CONFIG, pairs, dropped, rules, seconds=seconds, learnt_pairs=learnt, **scores)


def _languages_in_names(paths: Sequence[str]) -> list[str]:
    """The languages that end the names of two sides, as in corpus.de and corpus.en.gz. They orient added files."""
    found = [kind_of(re.sub(r"\.(gz|bz2|xz)$", "", os.path.basename(path))).language for path in paths]
    return [code for code in found if code] if len(set(found) - {None}) == 2 else []


def _as_corpus(name: str, value: object) -> list[str]:
    if len(paths := as_paths(f"{name} set", value)) not in (1, 2):
        raise wrong_argument(f"{name} set", "a source and a target file, or one file of pairs", value)
    return paths


def _nonempty(corpus: ParallelCorpus) -> ParallelCorpus:
    if not any(map(all, corpus)):
        raise FileError("there is no sentence pair", corpus.names[0])
    return corpus


@contextmanager
def _ledger_of(folder: Path) -> Iterator[Ledger]:
    """Lock the folder, check that training would replace none of the user's files, and yield its ledger."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise FileError("this exists and is not a folder; name another output", folder)
    with ExitStack() as stack:
        with file_errors("write", folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(folder_lock(folder, wait=False))
            except BlockingIOError:
                raise FileError("another run is training in this folder", folder) from None
        ledger = Ledger(folder)
        ledger.check_is_ours(FILES)
        ledger.finish_publishing()
        yield ledger
