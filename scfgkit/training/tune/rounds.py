"""The loop of tuning: decode, add the n-best lists to the pool, optimise the weights on the pool, and repeat."""

import hashlib
import logging
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.files.digests import content_digest
from scfgkit.files.lines import can_be_written
from scfgkit.files.reading import Progress
from scfgkit.log import logger, unlogged
from scfgkit.model.model import Model, Weights
from scfgkit.store.identity import file_digest, store_digest
from scfgkit.training.tune.checkpoint import TuningState, resumed_or_new
from scfgkit.training.tune.development_set import DevelopmentSet
from scfgkit.training.tune.mert import mert
from scfgkit.training.tune.mira import mira
from scfgkit.training.tune.pool import bleu_under
from scfgkit.training.tune.settings import MAX_MERT_WEIGHTS, TuningSettings
from scfgkit.version import VERSION

SIGNIFICANT_DIGITS = 6


class Rounds:
    """One tuning run. `engine` decodes with the weights of the latest round."""

    def __init__(
        self,
        model: Model,
        options: Options,
        development: DevelopmentSet,
        settings: TuningSettings,
        progress: Progress,
    ) -> None:
        # Searching wider to fill a short list is slow, and adds only translations that `decode` would prune.
        self._model = replace(model, limits=replace(model.limits, fills_lists=False))
        self._options = options
        self.engine = Engine(self._model, options)
        self._development = development
        self._settings = settings
        self._progress: Progress = progress

    def run(self, checkpoint: str, model_files: list[str]) -> TuningState:
        digest = self._digest(model_files)
        state = resumed_or_new(checkpoint, digest, len(self._development.sentences))
        rounds = self._settings.rounds
        del state.scores[rounds:], state.weights[rounds:]  # the interrupted run may have been allowed more rounds
        for index, score in enumerate(state.scores):
            _report(index, score)
        if not state.scores:
            self._run_round(state, checkpoint)
        with unlogged(logger, logging.WARNING):  # each new engine would repeat the first one's warnings
            while len(state.scores) < rounds and (weights := self._better_weights(state)):
                self.engine = Engine(self._model, self._options.replace(weights=weights))
                self._run_round(state, checkpoint)
        return state

    def _run_round(self, state: TuningState, checkpoint: str) -> None:
        score = self._development.score(self.engine, state.pool, self._settings.threads, self._progress)
        state.weights.append(self.engine.model.weights)
        state.scores.append(score)
        if len(state.scores) < self._settings.rounds:
            self._development.collect(
                self.engine, state.pool, self._settings.n_best, self._settings.threads, self._progress
            )
            state.save(checkpoint)
        _report(len(state.scores) - 1, score)

    def _better_weights(self, state: TuningState) -> Weights | None:
        """The weights for the next round, or None if the optimiser can't beat the earlier rounds' on the pool."""
        pool = state.pool
        slots = list(pool.columns)
        is_tunable = np.array([self._is_tunable(name) for name, _ in slots], bool)
        free = np.flatnonzero(pool.varying() & is_tunable).astype(np.int32)
        if not len(free):
            return None
        self._progress("Optimising", 0, None)
        tried = [bleu_under(pool.sentences, pool.vector(weights)) for weights in state.weights]
        start = state.weights[tried.index(max(tried))]
        optimizer = self._settings.optimizer or ("mert" if len(free) <= MAX_MERT_WEIGHTS else "mira")
        random = np.random.default_rng([self._settings.seed, len(state.scores)])  # a resumed run draws the same
        vector = {"mert": mert, "mira": mira}[optimizer](pool.sentences, pool.vector(start), free, random)

        weights = dict(start)
        for column in free:
            name, index = slots[column]
            if vector[column] or name in weights:
                values = list(weights.get(name, (0.0,)))
                values[index] = float(f"{vector[column]:.{SIGNIFICANT_DIGITS}g}")
                weights[name] = tuple(values)
        return weights if bleu_under(pool.sentences, pool.vector(weights)) > max(tried) else None

    def _is_tunable(self, name: str) -> bool:
        """Whether a weight may change. The sparse features of an untuneable table start with the table's name."""
        fixed = self._model.unlisted
        is_sparse_of_fixed = name not in self._model.dense and any(name.startswith(f"{each}_") for each in fixed)
        return name not in fixed and not is_sparse_of_fixed and can_be_written(name)

    def _digest(self, model_files: list[str]) -> str:
        """A digest of all that decides a round's result. Only the names of Python feature functions are in it."""
        segment_grammars = set(self.engine.files(self._development.sentences)) - set(self.engine.files())
        parts = [
            VERSION,
            self.engine.model.weights,
            self.engine.model.glossary,
            [store_digest(table.store) for table in self._model.tables],
            [file_digest(path) for path in model_files if os.path.isfile(path)],
            self._options.replace(weights=None, features={}),
            replace(self._settings, rounds=1, threads=1),
            self._development.sentences,
            self._development.references,
            *(content_digest(Path(path)) for path in sorted(segment_grammars)),
        ]
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def _report(index: int, score: float) -> None:
    logger.info("round %d: BLEU %.2f", index + 1, score)
