"""Draws rules for labels, on condition that the derivation's depth is within limits.

Each label's rules share a probability of 1 by their weights. To meet the limits without rejecting any draw, a rule's
probability is multiplied by the chance that its gaps can be finished in the levels that are left.

For a minimum depth, the chance is summed over which gap is the first to be deep enough: the gaps before it are
shallower, and those after it are free. Unlike P(depth <= max) - P(depth < min), this sum has no subtraction, so rare
depths keep their precision.

An auxiliary rule is part of the rule above it, so it is on that rule's level. No such label may lead back to itself.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from scfgkit.errors import ConfigError
from scfgkit.sampling.label_index import Array, IndexPart

ALMOST_ONE = 1 - 1e-9  # so that rounding can't carry a draw past a label's last rule

Masses = Callable[[IndexPart], Array]  # the logarithm of each family's weight under some condition


class Distribution:
    """The chances that each label meets the limits on depth, and the draws that are conditioned on them."""

    def __init__(self, parts: list[IndexPart], is_auxiliary: Array, min_depth: int, max_depth: int) -> None:
        self._parts = parts
        self._label_count = label_count = len(is_auxiliary)
        self._is_auxiliary = is_auxiliary
        self._min_depth, self._max_depth = min_depth, max_depth
        self.totals = self._by_label(lambda part: part.masses)
        """For each label, the logarithm of the weight of all its rules."""
        self._divisors = np.where(np.isfinite(self.totals), self.totals, 0)
        # For each depth and label, the logarithm of the chance that a derivation is at most that deep.
        self._finishing = [np.full(label_count, -np.inf)]
        for depth in range(1, max_depth + 1):
            self._finishing.append(self._finishing[-1].copy())
            self._solve(self._finishing[-1], partial(self._masses_within, depth))
            if np.array_equal(self._finishing[-2], self._finishing[-1]):
                break
        self.reaching = {min_depth - 1: self.finishing(max_depth - min_depth + 1)}
        """For each level from 0 and label, the log chance that a subtree at that level ends within both limits."""
        for level in reversed(range(min_depth - 1)):
            self.reaching[level] = np.full(label_count, -np.inf)
            self._solve(self.reaching[level], partial(self._masses_reaching, level))

    def finishing(self, depth: int) -> Array:
        return self._finishing[min(depth, len(self._finishing) - 1)]

    def draw_within(self, depth: int, labels: Array, *uniforms: Array) -> Array:
        return self._draw(partial(self._masses_within, depth), self.finishing(depth), labels, *uniforms)

    def draw_reaching(self, level: int, labels: Array, *uniforms: Array) -> Array:
        return self._draw(partial(self._masses_reaching, level), self.reaching[level], labels, *uniforms)

    def first_deep(self, level: int, labels: Array, indices: Array) -> Array:
        """For each gap of some rules at a level, the log of the chance that it is the first that is deep enough."""
        before = _sums_before(self._gaps_within(self._min_depth - level - 1)[labels], indices)
        lengths = np.diff(np.flatnonzero(indices == 0), append=len(indices))
        from_last = np.repeat(lengths, lengths) - 1 - indices
        after = _sums_before(self._gaps_within(self._max_depth - level)[labels][::-1], from_last[::-1])[::-1]
        return before + np.where(self._is_auxiliary, self.reaching[level], self.reaching[level + 1])[labels] + after

    def _solve(self, chances: Array, masses: Masses) -> None:
        """Fill in each label's chance. The masses depend on those of the auxiliary labels, so this is repeated."""
        while True:
            before = chances[self._is_auxiliary]
            chances[:] = self._by_label(masses) - self._divisors
            if np.array_equal(before, chances[self._is_auxiliary]):
                return

    def _gaps_within(self, depth: int) -> Array:
        """For each label, the log chance that a gap with it leaves its rule within this depth."""
        return np.where(self._is_auxiliary, self.finishing(depth), self.finishing(depth - 1))

    def _masses_within(self, depth: int, part: IndexPart) -> Array:
        return part.masses_within(self._gaps_within(depth))

    def _masses_reaching(self, level: int, part: IndexPart) -> Array:
        masses = np.full(len(part.lhs), -np.inf)
        starts = np.flatnonzero(np.diff(part.gap_families, prepend=-1))
        if len(starts):
            count = len(part.gap_families)
            indices = np.arange(count) - np.repeat(starts, np.diff(starts, append=count))
            chances = self.first_deep(level, part.gap_labels, indices)
            masses[part.gap_families[starts]] = np.logaddexp.reduceat(chances, starts)
        return masses + part.masses

    def _draw(self, masses: Masses, chances: Array, labels: Array, for_family: Array, for_rule: Array) -> Array:
        """Draw a rule for each label. Returns a row with the rules' pattern numbers, and a row with their ranks."""
        divisors = np.where(np.isfinite(chances), chances + self._divisors, 0)
        addresses = np.zeros((2, len(labels)), np.int64)
        remaining = for_family * ALMOST_ONE
        waiting = np.arange(len(labels))
        for part in self._parts:
            running = np.concatenate([[0], np.exp(masses(part) - divisors[part.lhs]).cumsum()])
            bounds = part.lhs.searchsorted(np.arange(self._label_count + 1))
            before = running[bounds]
            families = running.searchsorted(before[labels] + remaining, "right") - 1
            is_here = families < bounds[1:][labels]
            if is_last := is_here.all():
                is_here = slice(None)
            rules, found = _rules_in(part, families[is_here], for_rule[is_here]), waiting[is_here]
            addresses[0][found], addresses[1][found] = part.patterns[rules], part.ranks[rules]
            if is_last:
                return addresses
            remaining = np.maximum(0, remaining - np.diff(before)[labels])
            labels, remaining, for_rule, waiting = (each[~is_here] for each in (labels, remaining, for_rule, waiting))
        raise ConfigError("the rules' scores are too far apart to compute with; use smaller weights")

    def _by_label(self, masses: Masses) -> Array:
        totals = np.full(self._label_count, -np.inf)
        for part in self._parts:
            starts = np.flatnonzero(np.diff(part.lhs, prepend=-1))
            labels = part.lhs[starts]
            totals[labels] = np.logaddexp(totals[labels], np.logaddexp.reduceat(masses(part), starts))
        return totals


def _sums_before(values: Array, indices: Array) -> Array:
    """For each gap, the sum of the values of its rule's earlier gaps. `indices` counts each rule's gaps from 0.

    This is Hillis and Steele's scan. Differences of one cumulative sum would not do, since a value can be -inf.
    """
    sums = np.where(indices > 0, np.roll(values, 1), 0.0)
    step = 1
    while len(places := np.flatnonzero(indices > step)):
        sums[places] += sums[places - step]
        step *= 2
    return sums


def _rules_in(part: IndexPart, families: Array, uniforms: Array) -> Array:
    low, high = (part.running_weights[part.bounds[families + end]] for end in (0, 1))
    return part.running_weights.searchsorted(low + uniforms * ALMOST_ONE * (high - low), "right") - 1
