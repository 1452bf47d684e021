"""Finds the best candidate of each sentence as the weights move along a line: the upper envelope of Och (2003)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import cython
from cython import cast
from cython.cimports.libcpp.vector import vector

if TYPE_CHECKING:  # all of training shares this extension, and importing NumPy would slow every command in it
    from scfgkit.training.tune.bleu import Floats

SLOPE_TOLERANCE = cython.declare(cython.double, 1e-9)  # slopes this close differ only by rounding


def changes_of_best(
    all_scores: Floats, all_slopes: Floats, ends: Iterable[int], reach: cython.double
) -> tuple[list[int], list[tuple[float, int, int]]]:
    """At step x, candidate c scores `all_scores[c] + x * all_slopes[c]`. `ends` divides the candidates into sentences.

    Returns each sentence's best candidate at x = -reach, and each change up to x = reach as (x, old best, new best).
    """
    # Typed memoryviews would spare these copies, but take several seconds to compile.
    score_bytes, slope_bytes = (
        all_scores.astype("d", copy=False).tobytes(),
        all_slopes.astype("d", copy=False).tobytes(),
    )
    scores = cast(cython.p_double, cast(cython.p_char, score_bytes))
    slopes = cast(cython.p_double, cast(cython.p_char, slope_bytes))
    firsts = []
    changes = []
    steeper: vector[cython.int] = vector[cython.int]()
    start: cython.int = 0
    each: cython.int
    end: cython.int
    for end in ends:
        best: cython.int = start
        steeper.clear()
        for each in range(start, end):
            steeper.push_back(each)
            if scores[each] - reach * slopes[each] > scores[best] - reach * slopes[best]:
                best = each
        firsts.append(best)
        # Walk along the upper envelope. Only lines that overtake the best before +reach can still be on it.
        while steeper.size():
            step: cython.double = reach
            successor: cython.int = -1
            kept: cython.size_t = 0
            for index in range(steeper.size()):
                each = steeper[index]
                lead: cython.double = scores[best] - scores[each]
                gain: cython.double = slopes[each] - slopes[best]
                if gain > SLOPE_TOLERANCE and lead < reach * gain:
                    steeper[kept] = each
                    kept += 1
                    if lead < step * gain:
                        step, successor = lead / gain, each
            steeper.resize(kept)
            if successor >= 0:
                changes.append((step, best, successor))
                best = successor
        start = end
    return firsts, changes
