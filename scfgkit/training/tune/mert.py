"""Minimum error rate training (Och 2003), with random directions (Cer et al. 2008) and random restarts."""

from collections.abc import Sequence

import numpy as np

from scfgkit.training.tune.bleu import Floats, bleu
from scfgkit.training.tune.envelope import changes_of_best
from scfgkit.training.tune.pool import Candidates, Indices

RESTARTS = 8
# Distances are relative to the L1 norm of the free weights.
RESTART_DISTANCE = 0.5  # how far from the given weights a restart begins
MAX_STEP = 2.0  # a line search can go far enough to change the sign of any weight
MIN_INTERVAL = 1e-5  # a narrower optimum would not survive rounding the weights
MIN_GAIN = 1e-3  # a step must gain this many BLEU points


def mert(sentences: Sequence[Candidates], weights: Floats, free: Indices, random: np.random.Generator) -> Floats:
    """Optimise the weights in the columns `free`. Their L1 norm is kept, because the widths of beams depend on it."""
    size = abs(weights[free]).sum() or 1.0
    surface = _Surface(sentences, weights, free, size)
    given = weights[free] / size
    starts = [given, *(_unit(given + RESTART_DISTANCE * _direction(random, len(free))) for _ in range(RESTARTS))]
    found = [surface.climb(start, random) for start in starts]
    _, best = max(found, key=lambda each: each[0])
    result = weights.copy()
    result[free] = size * best
    return result


class _Surface:
    """BLEU as a function of the free weights, which are scaled to an L1 norm of 1."""

    def __init__(self, sentences: Sequence[Candidates], weights: Floats, free: Indices, size: float) -> None:
        def scores(vector: Floats) -> Floats:
            return np.concatenate([candidates.scores(vector) for candidates in sentences])

        columns = np.arange(len(weights))
        self._features = np.array([scores(1.0 * (columns == column)) for column in free])
        self._fixed = scores(np.where(np.isin(columns, free), 0, weights / size))
        self._statistics = np.concatenate([candidates.statistics for candidates in sentences])
        self._ends = np.cumsum([len(candidates.keys) for candidates in sentences], dtype=np.int32)

    def climb(self, point: Floats, random: np.random.Generator) -> tuple[float, Floats]:
        """Search along each axis and as many random lines, until none gains. Returns the BLEU and the point."""
        scores, best_bleu = self._at(point)
        has_gained = True
        while has_gained:
            has_gained = False
            directions = [*random.permutation(np.eye(len(point))), *(_direction(random, len(point)) for _ in point)]
            for direction in directions:
                step, predicted = self.line_search(scores, np.einsum("i,ij", direction, self._features))
                if predicted > best_bleu + MIN_GAIN:
                    # Scaling back shifts the balance with the fixed weights, so the gain must be confirmed.
                    moved = _unit(point + step * direction)
                    new_scores, new_bleu = self._at(moved)
                    if new_bleu > best_bleu + MIN_GAIN:
                        point, scores, best_bleu, has_gained = moved, new_scores, new_bleu, True
        return best_bleu, point

    def line_search(self, scores: Floats, slopes: Floats) -> tuple[float, float]:
        """The middle of the interval of steps with the best BLEU, and that BLEU."""
        firsts, changes = changes_of_best(scores, slopes, self._ends, MAX_STEP)
        table = np.array(changes).reshape(-1, 3)
        steps, old, new = table[table[:, 0].argsort(kind="stable")].T
        differences = self._statistics[new.astype(int)] - self._statistics[old.astype(int)]
        bleus = bleu(np.vstack([self._statistics[firsts].sum(axis=0), differences]).cumsum(axis=0))
        edges = np.concatenate([[-MAX_STEP], steps, [MAX_STEP]])
        best = np.where(np.diff(edges) > MIN_INTERVAL, bleus, -1).argmax()
        return (edges[best] + edges[best + 1]) / 2, bleus[best]

    def _at(self, point: Floats) -> tuple[Floats, float]:
        # A matrix product would use BLAS, whose rounding depends on the number of cores.
        scores = self._fixed + np.einsum("i,ij", point, self._features)
        best, _ = changes_of_best(scores, scores, self._ends, 0)
        return scores, float(bleu(self._statistics[best].sum(axis=0)))


def _direction(random: np.random.Generator, size: int) -> Floats:
    return _unit(random.normal(size=size))


def _unit(vector: Floats) -> Floats:
    return vector / (abs(vector).sum() or 1.0)
