"""Drawing rules for labels, on condition that the derivation ends within the depth limit.

Each label's rules share a probability of 1 by their weights. To meet the limit without ever starting again, a rule's
probability is multiplied by the chance that its gaps can be finished in the levels that are left.
"""

import numpy as np

from scfgkit.errors import ConfigError
from scfgkit.sampling.label_index import Array, IndexPart

ALMOST_ONE = 1 - 1e-9  # so that rounding can't carry a draw past a label's last rule


class Distribution:
    def __init__(self, parts: list[IndexPart], label_count: int, max_depth: int) -> None:
        self._parts = parts
        self._label_count = label_count
        self.totals = self._masses_by_label(np.zeros(label_count))
        """For each label, the logarithm of the weight of all its rules."""
        self._divisors = np.where(np.isfinite(self.totals), self.totals, 0)
        # For each depth and label, the logarithm of the chance that a derivation is at most that deep.
        self._finishing = [np.full(label_count, -np.inf)]
        for _ in range(max_depth):
            chances = self._masses_by_label(self._finishing[-1]) - self._divisors
            if np.array_equal(chances, self._finishing[-1]):
                break
            self._finishing.append(chances)

    def finishing(self, depth: int) -> Array:
        return self._finishing[min(depth, len(self._finishing) - 1)]

    def draw(self, labels: Array, depth: int, uniforms: Array) -> list[tuple[int, int]]:
        """A rule's address for each of `labels`, in one pass. Of its two `uniforms`, one picks a family, one a rule."""
        within = self.finishing(depth)
        divisors = np.where(np.isfinite(within), within + self._divisors, 0)
        patterns, ranks = np.zeros((2, len(labels)), np.int64)
        remaining = uniforms[:, 0] * ALMOST_ONE
        waiting = np.arange(len(labels))
        for part in self._parts:
            chances = np.exp(part.masses_within(self.finishing(depth - 1)) - divisors[part.lhs])
            running = np.concatenate([[0], chances.cumsum()])
            starts, ends = (part.lhs.searchsorted(labels[waiting], side) for side in ("left", "right"))
            families = running.searchsorted(running[starts] + remaining[waiting], "right") - 1
            is_here = families < ends
            found = waiting[is_here]
            rules = _rules_in(part, families[is_here], uniforms[found, 1])
            patterns[found], ranks[found] = part.patterns[rules], part.ranks[rules]
            remaining[waiting] = np.maximum(0, remaining[waiting] - (running[ends] - running[starts]))
            waiting = waiting[~is_here]
            if not len(waiting):
                return list(zip(patterns.tolist(), ranks.tolist(), strict=True))
        raise ConfigError("the rules' scores are too far apart to compute with; use smaller weights")

    def _masses_by_label(self, finishing: Array) -> Array:
        masses = np.full(self._label_count, -np.inf)
        for part in self._parts:
            starts = np.flatnonzero(np.diff(part.lhs, prepend=-1))
            labels = part.lhs[starts]
            masses[labels] = np.logaddexp(masses[labels], np.logaddexp.reduceat(part.masses_within(finishing), starts))
        return masses


def _rules_in(part: IndexPart, families: Array, uniforms: Array) -> Array:
    low, high = (part.running_weights[part.bounds[families + end]] for end in (0, 1))
    return part.running_weights.searchsorted(low + uniforms * ALMOST_ONE * (high - low), "right") - 1
