"""BLEU as sacreBLEU computes it, from counts that add up over sentences."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sacrebleu.metrics.bleu import BLEU

Floats = NDArray[np.float64]

# A row of statistics holds the translation's and the reference's length, then each order's matches and n-grams.
ORDER = 4
LENGTH, REFERENCE_LENGTH = 0, 1
MATCHES, TOTALS = slice(2, 2 + ORDER), slice(2 + ORDER, 2 + 2 * ORDER)
WIDTH = 2 + 2 * ORDER


def statistics_of(texts: Sequence[str], references: Sequence[str], tokenize: str) -> Floats:
    """The statistics of each translation of one sentence. A blank reference counts only if there is no other."""
    given = [reference for reference in references if reference.strip()] or [""]
    metric = BLEU(tokenize=tokenize, force=True, references=[[reference] for reference in given])
    scores = {text: metric.corpus_score([text], None) for text in set(texts)}
    rows = [[score.sys_len, score.ref_len, *score.counts, *score.totals] for score in map(scores.__getitem__, texts)]
    return np.array(rows, dtype=float).reshape(-1, WIDTH)


def bleu(statistics: Floats) -> Floats:
    """The BLEU of each row, from 0 to 100. sacreBLEU's own function is too slow for the optimisers' many calls.

    The score has exponential smoothing and effective order, so a set without any 4-gram can still be tuned.
    """
    matches, totals = statistics[..., MATCHES], statistics[..., TOTALS]
    has_order = totals > 0
    smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches <= 0, axis=-1))
    logs = np.log(np.divide(smoothed, totals, out=np.ones_like(smoothed), where=has_order))
    precision = logs.sum(axis=-1) / np.maximum(has_order.sum(axis=-1), 1)
    brevity = np.minimum(0, 1 - statistics[..., REFERENCE_LENGTH] / np.maximum(statistics[..., LENGTH], 1e-9))
    return np.where(matches[..., 0] > 0, 100 * np.exp(precision + brevity), 0.0)
