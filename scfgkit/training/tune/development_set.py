"""The sentences to tune on, and translating them under one round's weights."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from scfgkit.decode.engine import Engine
from scfgkit.derivations.translation import Translation
from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import PathLike, Progress, TextFile
from scfgkit.inputs.forms import InputForms
from scfgkit.training.corpus.formats.column_choice import ColumnChoice
from scfgkit.training.corpus.parallel_text import read_rows
from scfgkit.training.evaluation import Outcome, best_text, failures_of, warn_of_failures, without_target
from scfgkit.training.metrics import bleu_tokenizer
from scfgkit.training.tune.bleu import bleu, statistics_of
from scfgkit.training.tune.pool import Pool
from scfgkit.training.tune.settings import Tokenizer

BLANK = Translation("", 0.0, {})  # what `decode` prints for a sentence that it can't translate


class DevelopmentSet:
    """The source sentences, each with its references."""

    def __init__(
        self,
        source: PathLike,
        references: Sequence[PathLike],
        tokenize: Tokenizer | None,
        choice: ColumnChoice | None = None,
    ) -> None:
        with ExitStack() as stack:
            files = [stack.enter_context(TextFile(path)) for path in (source, *references)]
            rows = list(read_rows(files, not references, choice=choice))
        while rows and not any(rows[-1]):  # blank last lines must not change MIRA's random order
            rows.pop()
        self._name, self._tokenize = files[0].name, tokenize
        self.sentences = [row[0] for row in rows]
        self.references = [tuple(row[1:]) for row in rows]
        if not any(self.sentences):
            raise FileError("there are no sentences to tune on", self._name)

    def prepare_for(self, forms: InputForms) -> None:
        """Suit the sentences and the scoring to the model. This comes before any translating."""
        if forms.has_references:
            self.sentences = list(map(without_target, self.sentences))
        tokenize = self._tokenize or bleu_tokenizer(self.references, forms)
        self._measures = [partial(statistics_of, references=each, tokenize=tokenize) for each in self.references]

    def score(self, engine: Engine, pool: Pool, threads: int, progress: Progress) -> float:
        """The BLEU of what `decode` would print. This decodes anew, since a list's first entry can differ from it."""
        outcomes = [outcome for _, outcome in self._translate(engine, 1, threads, "Scoring", progress)]
        for index, outcome in enumerate(outcomes):
            pool.add(index, [] if isinstance(outcome, InputError) else outcome, self._measures[index])
        if failures := failures_of(self.sentences, outcomes):
            if not len(pool):
                number, cause = failures[0]
                raise InputError(f"{cause}; no sentence could be translated", self._name, number)
            warn_of_failures(self._name, failures)
        statistics = [measure([best_text(each)])[0] for measure, each in zip(self._measures, outcomes, strict=True)]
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
    ) -> Iterator[tuple[int, Outcome]]:
        with closing(engine.translate_all(self.sentences, n=n, distinct=n > 1, threads=threads)) as results:
            for index, found in enumerate(results):
                yield index, found
                progress(stage, index + 1, len(self.sentences))
