"""Turns scores into probabilities that rank the parses of each sentence as before (Smith and Johnson 2007)."""

import math

import numpy as np
from numpy.typing import NDArray

from scfgkit.training.learn.learnt_rule import START
from scfgkit.training.learn.selection import numbered
from scfgkit.training.learn.weights import Scores

MAX_ROUNDS, BISECTIONS = 400, 14
MIN_SHIFT, MAX_SHIFT, SMALL_SHIFT = -30.0, 2.0, 0.01
MAX_LOG_SUM = 300.0  # A sum that passes this has no limit.


def normalised(scores: Scores, mean_length: float) -> Scores:
    """Log probabilities, which sum to 1 for each label. Rules that derive nothing are left out.

    A score for each word, read or skipped, changes no ranking. It is chosen so that samples have about `mean_length`.
    """
    rules = list(scores.rules)
    labels = numbered([START, *(rule.lhs for rule in rules), *(label for rule in rules for label in rule.gaps)])
    heads, tails, size = labels[1 : len(rules) + 1], labels[len(rules) + 1 :], labels.max() + 1
    owners = np.repeat(np.arange(len(rules)), [len(rule.gaps) for rule in rules])
    own, lengths = np.array(list(scores.rules.values())), np.array([len(rule.words) for rule in rules])

    def solve(shift: float) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """The log of the summed weight of all derivations of each label and of each rule, if that is finite."""
        sums = np.full(size, -np.inf)
        for _ in range(MAX_ROUNDS):
            of_rules = own + shift * lengths + np.bincount(owners, sums[tails], len(rules))
            old, sums = sums, np.full(size, -np.inf)
            np.logaddexp.at(sums, heads, of_rules)
            if sums.max() > MAX_LOG_SUM:
                break
            if np.allclose(old, sums, rtol=0, atol=1e-6):
                return sums, of_rules
        return None

    low, high = MIN_SHIFT, min(MAX_SHIFT, -max(scores.skips.values(), default=-math.inf))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        here = solve(middle)
        below = here and solve(middle - SMALL_SHIFT)
        # The derivative of the start label's log sum by the shift is the expected number of words.
        is_short = here and below and here[0][0] - below[0][0] <= mean_length * SMALL_SHIFT
        low, high = (middle, high) if is_short else (low, middle)
    sums, of_rules = solve(low) or (np.zeros(size), np.minimum(own + low * lengths, 0))
    found = zip(rules, of_rules.tolist(), sums[heads].tolist(), strict=True)
    return Scores(
        {rule: min(score - total, 0) for rule, score, total in found if score > -math.inf},
        {word: score + low for word, score in scores.skips.items()},
    )
