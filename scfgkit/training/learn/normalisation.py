"""Turns scores into probabilities that rank the parses of each sentence as before (Smith and Johnson 2007)."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scfgkit.training.learn.learnt_rule import START
from scfgkit.training.learn.selection import numbered
from scfgkit.training.learn.weights import Scores
from scfgkit.training.learn.word_links import Array

MAX_ROUNDS, BISECTIONS, SCALINGS = 400, 14, 60
MIN_SHIFT, MAX_SHIFT = -30.0, 2.0
STEP_SIZE, MAX_CHANGE = 0.15, 4.0  # for the shifts of single words
MAX_LOG_SUM = 300.0  # A sum that passes this has no limit.


class _Distribution(NamedTuple):
    scores: Array  # the log probability of each rule
    frequencies: Array  # the expected count of each word in a sample


def normalised(scores: Scores, frequencies: Mapping[str, float]) -> Scores:
    """Log probabilities, which sum to 1 for each label. Rules that derive nothing are left out.

    Shifting a word's score, whether it is read or skipped, changes no ranking. The shifts are chosen so that samples
    have about these `frequencies` of words: first one shift for all by bisection, and then each by iterative scaling.
    """
    grammar = _Grammar(scores)
    wanted = np.array([frequencies.get(word, 0.0) for word in scores.skips])
    limits = -np.array(list(scores.skips.values()))  # A skip's probability can't pass 1.
    low, high = MIN_SHIFT, min(MAX_SHIFT, limits.min())
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        found = grammar.distribution(np.full(len(wanted), middle))
        low, high = (middle, high) if found and found.frequencies.sum() <= wanted.sum() else (low, middle)
    shifts, step = np.full(len(wanted), low), STEP_SIZE
    found = grammar.distribution(shifts)
    for _ in range(SCALINGS):
        if not found:
            break
        errors = np.log((wanted + 1e-9) / (found.frequencies + 1e-9)).clip(-2, 2) * (wanted * found.frequencies > 0)
        tried = np.minimum((shifts + step * errors).clip(low - MAX_CHANGE, low + MAX_CHANGE), limits)
        if (other := grammar.distribution(tried)) and other.frequencies.sum() <= 1.2 * wanted.sum():
            shifts, found = tried, other
        else:
            step /= 2
    own = found.scores if found else grammar.shifted(shifts)
    return Scores(
        {rule: min(score, 0) for rule, score in zip(scores.rules, own.tolist(), strict=True) if score > -math.inf},
        dict(zip(scores.skips, (shifts - limits).tolist(), strict=True)),
    )


class _Grammar:
    """The rules as arrays. The start label has the number 0."""

    def __init__(self, scores: Scores) -> None:
        rules, numbers = list(scores.rules), {word: number for number, word in enumerate(scores.skips)}
        labels = numbered([START, *(rule.lhs for rule in rules), *(label for rule in rules for label in rule.gaps)])
        self._heads, self._tails, self._size = labels[1 : len(rules) + 1], labels[len(rules) + 1 :], labels.max() + 1
        self._owners = np.repeat(np.arange(len(rules)), [len(rule.gaps) for rule in rules])
        self._readers = np.repeat(np.arange(len(rules)), [len(rule.words) for rule in rules])
        self._words = np.array([numbers[word] for rule in rules for word in rule.words], dtype=np.intp)
        self._scores = np.array(list(scores.rules.values()))

    def shifted(self, shifts: Array) -> Array:
        return self._scores + np.bincount(self._readers, shifts[self._words], len(self._scores))

    def distribution(self, shifts: Array) -> _Distribution | None:
        """None if the summed weight of all derivations has no limit."""
        own, sums = self.shifted(shifts), np.full(self._size, -np.inf)
        for _ in range(MAX_ROUNDS):
            of_rules = own + np.bincount(self._owners, sums[self._tails], len(own))
            old, sums = sums, np.full(self._size, -np.inf)
            np.logaddexp.at(sums, self._heads, of_rules)
            if sums.max() > MAX_LOG_SUM:
                break
            if np.allclose(old, sums, rtol=0, atol=1e-6):
                scores = of_rules - np.where(np.isfinite(sums), sums, 0)[self._heads]
                uses = self._expected_uses(np.exp(scores))
                return _Distribution(scores, np.bincount(self._words, uses[self._readers], len(shifts)).astype(float))
        return None

    def _expected_uses(self, probabilities: Array) -> Array:
        """Sums each rule's expected count over the levels of a derivation."""
        level, uses = np.eye(1, self._size)[0], np.zeros(len(probabilities))
        for _ in range(MAX_ROUNDS):
            uses += (own := level[self._heads] * probabilities)
            if (level := np.bincount(self._tails, own[self._owners], self._size)).sum() < 1e-5:
                break
        return uses
