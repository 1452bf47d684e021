"""Finds the place where the two sides of a corpus slip against each other, as when one has lost a line.

A sentence and its translation have similar lengths (Gale and Church 1993), and the same numbers. For each shift, let
D be the log-likelihood ratio of a source's shifted target to its own. If the shifted one fits no better, the mean of
1 + tanh(D / 2) is at most 1, whatever the lengths' true distribution. So the product over a run of rows is large only
by rare chance. Page's (1954) CUSUM finds the run with the largest product, and the slip is where that run starts.
"""

import math
import re
from typing import NamedTuple

MAX_SHIFT = 10
BLOCK_ROWS = 2000  # The lengths are standardised in blocks of this many rows.
MIN_ROWS = 20  # Fewer could never give enough evidence.
CORRELATIONS = (0.6, 0.9, 0.98)  # Each of these models of the lengths is tried.
MARKS_WEIGHT = 3.0  # the log-likelihood ratio for having the same numbers, question marks and exclamation marks
STAKE = 0.95  # With less than 1, one row can't undo all the evidence of those before it.
FALSE_ALARMS = 0.01  # about the chance of an alarm even if the two sides have nothing to do with each other

_MARKS = re.compile(r"[0-9]+|[?!]")


class Slip(NamedTuple):
    line: int
    shift: int  # A source's translation stands this many lines further down.


class SlipFinder:
    """Takes the rows one by one, in bounded memory. `slip` is the first slip, once there is enough evidence."""

    def __init__(self) -> None:
        self.slip: Slip | None = None
        self._rows: list[tuple[int, int, int, int, int]] = []
        self._judged = 0
        self._runs: dict[tuple[int, float], tuple[float, int]] = {}  # the evidence and the first line of each open run

    def add(self, line: int, source: str, target: str) -> None:
        if not self.slip:
            marks = hash(frozenset(_MARKS.findall(source))), hash(frozenset(_MARKS.findall(target)))
            self._rows.append((line, len(source), len(target), *marks))
            if len(self._rows) == BLOCK_ROWS:
                self.judge()

    def judge(self) -> None:
        """Weigh the rows that have been added. The last few wait, since their shifted partners are still to come."""
        if self.slip or len(self._rows) < MIN_ROWS:
            return
        import numpy as np  # Importing it would slow `scfgkit --help`.

        lines, *lengths, source_marks, target_marks = np.array(self._rows, dtype=np.int64).T
        source, target = ((logs - logs.mean()) / max(logs.std(), 1e-6) for logs in np.log(np.add(lengths, 2)))
        count = len(lines) - MAX_SHIFT
        self._judged += count
        threshold = math.log(self._judged * 2 * MAX_SHIFT * len(CORRELATIONS) / FALSE_ALARMS)
        alarms = []
        for rho in CORRELATIONS:
            fits = {}
            for shift in range(-MAX_SHIFT, MAX_SHIFT + 1):
                s, t = (slice(start, start + count) for start in (max(-shift, 0), max(shift, 0)))
                # This is log p(s, t) / (p(s) p(t)) under a bivariate normal distribution, but for a constant.
                fit = rho * (2 * source[s] * target[t] - rho * (source[s] ** 2 + target[t] ** 2)) / (2 - 2 * rho**2)
                fits[shift] = fit + MARKS_WEIGHT * (source_marks[s] == target_marks[t])
            own = fits.pop(0)
            for shift, fit in fits.items():
                carried, first_line = self._runs.get((shift, rho), (0.0, int(lines[0])))
                sums = np.cumsum(np.append(carried, np.log1p(STAKE * np.tanh((fit - own) / 2))))
                evidence = sums - np.minimum.accumulate(np.minimum(sums, 0))
                end = int(np.argmax(evidence > threshold)) or count
                starts = np.flatnonzero(evidence[: end + 1] <= 0)
                first_line = int(lines[starts[-1]]) if len(starts) else first_line
                self._runs[shift, rho] = float(evidence[-1]), first_line
                alarms += [(end, Slip(first_line, shift))] * bool(evidence[end] > threshold)
        self.slip = min(alarms)[1] if alarms else None
        del self._rows[:count]
