"""Finds the place where the two sides of a corpus slip against each other, as when one has lost a line.

A sentence and its translation have similar lengths (Gale and Church 1993), the same numbers, and words that have gone
together in earlier pairs. For each shift, let D be the log-likelihood ratio of a source's shifted target to its own. If
the shifted one fits no better, the mean of 1 + tanh(D / 2) is at most 1, however wrong the model behind D is. So the
product over a run of rows is large only by rare chance. Page's (1954) CUSUM finds the run with the largest product, and
the slip is where that run starts.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from scfgkit.training.corpus.formats.column_choice import NumberedPair

Floats = NDArray[np.float32]

MAX_SHIFT = 10
BUCKETS = 128  # Words are hashed into this many, so memory does not grow with the vocabulary.
# The words' associations are brought up to date after this many rows. For a larger product of matrices, OpenBLAS
# would start threads, which make it many times slower on a busy machine.
LEARNING_ROWS = 15
# Each model has a correlation of the lengths, and the standard deviations by which a true pair's words fit better.
MODELS = ((0.5, 1.5), (0.9, 1.0), (0.98, 0.5))
MIN_DEVIATION = 0.2  # of the logarithms of lengths; in a corpus that is sorted by length, one side has almost none
MARKS_WEIGHT = 3.0  # the log-likelihood ratio for having the same numbers, question marks and exclamation marks
STAKE = 0.95  # With less than 1, one row can't undo all the evidence of those before it.
FALSE_ALARMS = 0.001  # about the chance of an alarm even if the two sides have nothing to do with each other

_MARKS = re.compile(r"[0-9]+|[?!]")


class Slip(NamedTuple):
    line: int
    shift: int  # A source's translation stands this many lines further down.


class SlipFinder:
    """Takes a corpus block by block, in bounded memory. `slip` is the first slip, once there is enough evidence."""

    def __init__(self) -> None:
        self.slip: Slip | None = None
        self._waiting: list[NumberedPair] = []  # The shifted partners of these rows are in the next block.
        self._judged = 0
        self._associations = np.zeros((BUCKETS, BUCKETS), np.float32)
        self._runs: dict[tuple[int, float], tuple[float, int]] = {}  # the evidence and the first line of each open run

    def add(self, block: Sequence[NumberedPair]) -> None:
        rows = [*self._waiting, *block]
        self._waiting, count = rows[-MAX_SHIFT:], len(rows) - MAX_SHIFT
        if self.slip or count <= MAX_SHIFT:
            return
        lines, sources, targets = zip(*rows, strict=True)
        self._judged += count
        threshold = math.log(self._judged * 2 * MAX_SHIFT * len(MODELS) / FALSE_ALARMS)
        alarms = []
        for key, ratios in self._ratios(sources, targets, count).items():
            carried, first_line = self._runs.get(key, (0.0, lines[0]))
            sums = np.cumsum(np.append(carried, np.log1p(STAKE * np.tanh(ratios / 2))))
            evidence = sums - np.minimum.accumulate(np.minimum(sums, 0))
            end = int(np.argmax(evidence > threshold)) or count
            starts = np.flatnonzero(evidence[: end + 1] <= 0)
            first_line = lines[starts[-1]] if len(starts) else first_line
            self._runs[key] = float(evidence[-1]), first_line
            if evidence[end] > threshold:
                alarms.append((end, Slip(first_line, key[0])))
        self.slip = min(alarms)[1] if alarms else None

    def _ratios(self, sources: Sequence[str], targets: Sequence[str], count: int) -> dict[tuple[int, float], Floats]:
        """D for the first `count` rows, by the shift and the model's correlation."""
        lengths = _lengths(sources), _lengths(targets)
        marks = [np.array([hash(frozenset(_MARKS.findall(text))) for text in side]) for side in (sources, targets)]
        words = _words(targets)
        expected = self._expected_words(_words(sources), words, count)
        fits = {}
        for shift in range(-MAX_SHIFT, MAX_SHIFT + 1):
            i, j = (slice(start, start + count) for start in (max(-shift, 0), max(shift, 0)))
            s, t, word_fit = lengths[0][i], lengths[1][j], np.einsum("ij,ij->i", expected[i], words[j])
            for rho, word_weight in MODELS:
                # This is log p(s, t) / (p(s) p(t)) under a bivariate normal distribution, but for a constant.
                length_fit = rho * (2 * s * t - rho * (s**2 + t**2)) / (2 - 2 * rho**2)
                fits[shift, rho] = length_fit + word_weight * word_fit + MARKS_WEIGHT * (marks[0][i] == marks[1][j])
        return {(shift, rho): fit - fits[0, rho] for (shift, rho), fit in fits.items() if shift}

    def _expected_words(self, sources: Floats, targets: Floats, count: int) -> Floats:
        """The target words that earlier rows predict for each source, as a unit vector."""
        expected = np.empty_like(sources)
        for start in range(0, len(sources), LEARNING_ROWS):
            rows, learnt = slice(start, start + LEARNING_ROWS), slice(start, min(start + LEARNING_ROWS, count))
            expected[rows] = sources[rows] @ self._associations
            self._associations += sources[learnt].T @ targets[learnt]
        return expected / (np.linalg.norm(expected, axis=1, keepdims=True) + 1e-9)


def _lengths(texts: Sequence[str]) -> Floats:
    logs = _detrended(np.log(np.array([[len(text) + 2] for text in texts], np.float32)))[:, 0]
    return logs / max(float(logs.std()), MIN_DEVIATION)


def _words(texts: Sequence[str]) -> Floats:
    """Whether each sentence has a word of each bucket, in standard deviations."""
    found = np.zeros((len(texts), BUCKETS), np.float32)
    encoded = (text.encode(errors="replace").split() for text in texts)
    found.flat[[row * BUCKETS + crc32(word) % BUCKETS for row, words in enumerate(encoded) for word in words]] = 1
    found = _detrended(found)
    return found / (found.std(axis=0) + 0.05)


def _detrended(values: Floats) -> Floats:
    """Each row minus the mean of the rows near it. In a sorted corpus, neighbours are alike without any slip."""
    sums = np.cumsum(np.pad(values, ((2 * MAX_SHIFT + 1, 2 * MAX_SHIFT), (0, 0)), "reflect"), axis=0)
    width = 4 * MAX_SHIFT + 1
    return values - (sums[width:] - sums[:-width]) / np.float32(width)
