"""Trains the weights to maximise P(target | source), as in WASP (Wong and Mooney 2006).

A rule's score is its prior plus the weights of its features. Every word is either read or skipped, so a change in
the cost of skipping it is counted as a gain for each rule that reads it, and the forests need no other parameters.
"""

import tempfile
from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import NamedTuple

import numpy as np

from scfgkit.errors import InputError
from scfgkit.files.reading import Progress, file_errors
from scfgkit.hypergraph.packed_forests import ExpectedCounts
from scfgkit.training.learn.labels import Weighted
from scfgkit.training.learn.learnt_rule import LearntRule, Pair
from scfgkit.training.learn.rule_forests import RuleForests
from scfgkit.training.learn.selection import numbered

EPOCHS, BATCH_SIZE, STEP_SIZE, L2 = 8, 10, 0.5, 1.0
COPIES_POWER = 0.5  # A pair that stands n times counts as n to this power.
MAX_HELD_BYTES = 1 << 27  # of forests in memory; with more, they wait in a temporary file


class Scores(NamedTuple):
    rules: dict[LearntRule, float]
    skips: dict[str, float]


def trained(
    rules: Mapping[LearntRule, Weighted],
    skips: Mapping[str, float],
    pairs: Mapping[Pair, int],
    random: Random,
    progress: Progress,
) -> Scores:
    """Runs AdaGrad (Duchi et al. 2011), and averages the weights over the second half of the steps."""
    features = [[*each.features, *rule.words] for rule, each in rules.items()]
    rows = np.repeat(np.arange(len(rules)), list(map(len, features)))
    columns = numbered([*skips, *(feature for each in features for feature in each)])[len(skips) :]
    priors = np.array([each.prior for each in rules.values()])
    weights, squares, total = (np.full(max(columns.max() + 1, len(skips)), value) for value in (0.0, 1.0, 0.0))
    forests, steps = RuleForests(list(rules), skips=skips), 0
    with file_errors("write", "a temporary file"), tempfile.SpooledTemporaryFile(MAX_HELD_BYTES) as spool:
        places = []
        for number, pair in enumerate(pairs, 1):
            with suppress(InputError):  # A forest that is too large is left out.
                if forced := forests.forced(pair):
                    parsed = forests.parsed(pair)
                    places.append((spool.tell(), spool.write(forced), spool.write(parsed), pairs[pair] ** COPIES_POWER))
            progress("Parsing", number, len(pairs))
        for epoch in range(EPOCHS):
            random.shuffle(places)
            for start in range(0, len(places), BATCH_SIZE):
                scores = (priors + np.bincount(rows, weights[columns], len(rules))).tolist()
                right, any_target = ExpectedCounts(scores), ExpectedCounts(scores)
                for offset, forced_size, parsed_size, times in (batch := places[start : start + BATCH_SIZE]):
                    spool.seek(offset)
                    right.add(spool.read(forced_size), times)
                    any_target.add(spool.read(parsed_size), times)
                gradient = np.bincount(columns, np.subtract(right.counts, any_target.counts)[rows], len(weights))
                gradient -= L2 * weights * len(batch) / len(places)
                squares += gradient**2
                weights += STEP_SIZE * gradient / np.sqrt(squares)
                if 2 * epoch >= EPOCHS:
                    total, steps = total + weights, steps + 1
            progress("Training weights", epoch + 1, EPOCHS)
    weights = total / max(steps, 1)
    gains = dict(zip(skips, weights.tolist(), strict=False))
    scores = (priors + np.bincount(rows, weights[columns], len(rules))).tolist()
    return Scores(
        {rule: score - sum(gains[word] for word in rule.words) for rule, score in zip(rules, scores, strict=True)},
        {word: score - gains[word] for word, score in skips.items()},
    )
