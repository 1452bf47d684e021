"""The scores in a rule table: their feature values, and what a 32-bit float can hold of them."""

import struct

import cython
from cython.cimports.scfgkit.rules.scores import floored_log

from scfgkit.rules.rule import Rule


def log_probability(probability: cython.double) -> float:
    """max(ln p, -100), as the decoder's scorer computes it."""
    return floored_log(probability)


MIN_LOG_PROBABILITY = log_probability(0)
MIN_PROBABILITY = 4e-44  # just above e^-100, so a rule with this probability still outranks one with 0

RAISED_PROBABILITY = f"a probability below {MIN_PROBABILITY} is too small to store, and counts as {MIN_PROBABILITY}"
VANISHED_SCORE = f"a probability or score nearer to 0 than {MIN_PROBABILITY} is too small to store, and counts as 0"


def has_tiny_score(rule: Rule) -> bool:
    """Whether a score or a sparse feature is not 0, but would count as 0."""
    return any([0 < abs(score) < MIN_PROBABILITY for score in (*rule.scores, *[value for _, value in rule.sparse])])  # noqa: C419


def score_text(score: float) -> str:
    """The score with six digits if they give back the same 32-bit float, or else with nine, which always do."""
    short = f"{score + 0.0:.6g}"  # adding 0.0 turns -0.0 into 0.0
    return short if struct.pack("f", float(short)) == struct.pack("f", score + 0.0) else f"{score:.9g}"
