"""The sentences to tune on, and translating them under one round's weights."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from scfgkit.decode.engine import Engine
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, FileError, InputError
from scfgkit.files.reading import PathLike, Progress, TextFile
from scfgkit.log import logger
from scfgkit.training.tune.bleu import bleu, statistics_of
from scfgkit.training.tune.pool import Pool

_TARGET = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t]).*?(?=</seg>$|$)", re.IGNORECASE)
BLANK = Translation("", 0.0, {})  # what `decode` prints for a sentence that it can't translate


class DevelopmentSet:
    """The source sentences, each with its references."""

    def __init__(self, source: PathLike, references: Sequence[PathLike], tokenize: str) -> None:
        if not references:
            raise ConfigError("name at least one file of references")
        self._name, sentences = _read(source)
        files = [_read(path) for path in references]
        # Blank lines at the end of all files don't count, since editors add and drop them.
        count = max(_filled_length(lines) for lines in (sentences, *(lines for _, lines in files)))
        for name, lines in files:
            if min(len(lines), len(sentences)) < count and len(lines) != len(sentences):
                cause = f"this has {len(lines)} lines, but {self._name} has {len(sentences)}"
                raise FileError(cause, name, min(len(lines), len(sentences)) + 1)
        if not any(sentences):
            raise FileError("there are no sentences to tune on", self._name)
        self.sentences = sentences[:count]
        self.references = list(zip(*(lines[:count] for _, lines in files), strict=True))
        self._measures = [partial(statistics_of, references=each, tokenize=tokenize) for each in self.references]

    def drop_targets(self) -> None:
        """cdec and Joshua would be forced to the target of `source ||| target`, and leave nothing to tune."""
        self.sentences = [_TARGET.sub("", sentence) for sentence in self.sentences]

    def score(self, engine: Engine, pool: Pool, threads: int, progress: Progress) -> float:
        """The BLEU of exactly what `decode` would print; the first of a longer list can be another translation."""
        statistics = []
        failures = []
        for index, found in self._translate(engine, 1, threads, "Scoring", progress):
            if isinstance(found, InputError) or not found:
                if self.sentences[index]:
                    failures.append(InputError(str(found or "the grammar has no parse"), self._name, index + 1))
                found = []
            pool.add(index, found, self._measures[index])
            statistics.append(self._measures[index]([(found or [BLANK])[0].text])[0])
        if failures and not len(pool):
            raise InputError(f"{failures[0].cause}; no sentence could be translated", self._name, failures[0].line)
        if failures:
            others = f" (and {len(failures) - 1} more sentences fail)" if failures[1:] else ""
            logger.warning("%s; it counts as a blank translation%s", failures[0], others)
        return float(bleu(np.sum(statistics, axis=0)))

    def collect(self, engine: Engine, pool: Pool, n: int, threads: int, progress: Progress) -> None:
        """Add the n-best lists to the pool. Afterwards, every sentence has a candidate."""
        for index, found in self._translate(engine, n, threads, "Listing", progress):
            if not isinstance(found, InputError):
                pool.add(index, found, self._measures[index])
            if not len(pool.sentences[index].keys):
                pool.add(index, [BLANK], self._measures[index])

    def _translate(
        self, engine: Engine, n: int, threads: int, stage: str, progress: Progress
    ) -> Iterator[tuple[int, list[Translation] | InputError]]:
        with closing(engine.translate_all(self.sentences, n=n, distinct=n > 1, threads=threads)) as results:
            for index, found in enumerate(results):
                yield index, found
                progress(stage, index + 1, len(self.sentences))


def _read(path: PathLike) -> tuple[str, list[str]]:
    with TextFile(path) as file:
        return file.name, [line.strip(" \t\r") for _, line in file.lines()]


def _filled_length(lines: list[str]) -> int:
    return max((number for number, line in enumerate(lines, 1) if line), default=0)
