"""Batch k-best MIRA (Cherry and Foster 2012), which copes with any number of sparse features."""

from collections.abc import Iterator, Sequence

import numpy as np

from scfgkit.training.tune.bleu import REFERENCE_LENGTH, WIDTH, Floats, bleu
from scfgkit.training.tune.pool import Candidates, Indices, bleu_under

EPOCHS = 30
DECAY = 0.999  # the decay of the background corpus, in which one sentence's BLEU is measured
STEP_LIMITS = (0.01, 0.1, 1.0)  # the paper's C; a larger value is tried only if the one before gains nothing


def mira(sentences: Sequence[Candidates], weights: Floats, free: Indices, random: np.random.Generator) -> Floats:
    """Optimise the weights in the columns `free`. Returns the average weights of the epoch with the best BLEU."""
    initial_bleu = bleu_under(sentences, weights)
    for step_limit in STEP_LIMITS:
        averages = _epochs(sentences, weights.copy(), free, step_limit, random)
        score, best = max(((bleu_under(sentences, each), each) for each in averages), key=lambda pair: pair[0])
        if score > initial_bleu:
            return best
    return weights


def _epochs(
    sentences: Sequence[Candidates], weights: Floats, free: Indices, step_limit: float, random: np.random.Generator
) -> Iterator[Floats]:
    is_free = np.isin(np.arange(len(weights)), free)
    background = np.ones(WIDTH)
    timed_updates = np.zeros_like(weights)  # the sum of t * update_t; the average is w - timed_updates / T
    steps = 0
    for _ in range(EPOCHS):
        for index in random.permutation(len(sentences)).tolist():
            candidates = sentences[index]
            scores = candidates.scores(weights)
            totals = background + candidates.statistics
            gains = bleu(totals) / 100 * totals[:, REFERENCE_LENGTH]
            hope, fear = int((scores + gains).argmax()), int((scores - gains).argmax())
            loss = gains[hope] - gains[fear] - (scores[hope] - scores[fear])
            if loss > 0:
                columns, difference = _difference(candidates, hope, fear)
                difference *= is_free[columns]
                if norm := (difference**2).sum():
                    update = min(step_limit, loss / norm) * difference
                    weights[columns] += update
                    timed_updates[columns] += steps * update
            background = DECAY * background + candidates.statistics[hope]
            steps += 1
        yield weights - timed_updates / steps


def _difference(candidates: Candidates, first: int, second: int) -> tuple[Indices, Floats]:
    (columns, values), (other_columns, other_values) = candidates.features(first), candidates.features(second)
    either, which = np.unique(np.concatenate([columns, other_columns]), return_inverse=True)
    return either, np.bincount(which, np.concatenate([values, -other_values])).astype(float)
