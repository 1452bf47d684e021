"""The function `train_system`, which checks its arguments and files, and then runs the steps in order."""

import math
import os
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
from scfgkit.log import logger
from scfgkit.training.corpus.aligner import find_aligner
from scfgkit.training.corpus.cleaner import (
    DEFAULT_MAX_LENGTH,
    as_languages,
    as_max_length,
    as_sides,
    shown_counts,
    warn_if_unspaced,
)
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus, readable_twice
from scfgkit.training.extract.system_files import CONFIG
from scfgkit.training.ledger import LEDGER, Ledger
from scfgkit.training.ngram.language_model import DEFAULT_ORDER, as_order
from scfgkit.training.steps import FILES, Steps

DEFAULT_ROUNDS = 10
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


def train_system(
    source: PathLike,
    target: PathLike | None,
    folder: PathLike,
    *,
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
    order, max_length = as_order(order), as_max_length(max_length)
    rounds, memory = as_whole_number("number of rounds", rounds, 1), as_size("memory", memory)
    threads = (os.cpu_count() or 1) if threads is None else as_whole_number("number of threads", threads, 1)
    progress = as_progress(progress)
    if lm and lm_texts:
        raise ConfigError("give either a language model or a text to estimate one from, not both")
    inputs = [*sides, *(path for paths in sets.values() for path in paths), alignment, lm, *lm_texts]
    if inputs.count(STANDARD_STREAM) > 1:
        raise ConfigError("only one of the files can be standard input")
    check_outputs([folder / name for name in [*FILES, LEDGER]], inputs)
    languages = as_languages(tokenize)
    if alignment is None:
        find_aligner()

    with ExitStack() as stack:
        corpus = ParallelCorpus([*sides, *filter(None, [alignment])], stack, holds_pairs=target is None)
        given = {name: _nonempty(ParallelCorpus(paths, stack, len(paths) == 1)) for name, paths in sets.items()}
        texts = [ParallelCorpus([path], stack) for path in lm_texts]
        if lm is not None:
            load_kenlm(lm := readable_twice(lm, stack))
        if lm is not None and order != DEFAULT_ORDER:
            logger.warning("the order is ignored, because the language model is given and not estimated")
        if lm is not None and len(given) < 2:
            cause = "if the language model has seen the corpus, the sentences that are set aside will score too well"
            logger.warning("%s; name others with --dev and --test", cause)
        warn_if_unspaced(corpus, holds_pairs=target is None)

        ledger = stack.enter_context(_ledger_of(folder))
        steps = Steps(ledger, languages, memory, max(1, min(threads, memory // WORKER_BYTES - 1)), progress)
        dropped = steps.clean(corpus, max_length)
        logger.info("dropped %s pairs", shown_counts(dropped))
        pairs = steps.split(given)
        if tokenize is not None:
            steps.learn_languages()
        if lm is None:
            steps.estimate(texts, order, [name for name in ("dev", "test") if name not in given])
        else:
            steps.adopt(lm)
        if alignment is None:
            steps.align()
        if tokenize is not None:
            steps.link_spans()
        rules = steps.extract()
        steps.compile()
        steps.tune(rounds)
        steps.configure()
        scores = steps.test(given.get("test"))
        steps.publish()
    return TrainReport(folder / CONFIG, pairs, dropped, rules, seconds=time.monotonic() - started, **scores)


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
