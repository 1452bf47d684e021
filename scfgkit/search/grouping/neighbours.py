"""The words that an earlier pass found beside each span in the translation (after Zhang and Gildea 2008).

They estimate what the language model will gain at each end of a hypothesis:

    gain(words) = NEIGHBOUR_GAIN_WEIGHT * max over neighbours n of (score(n) - best score + LM gain of n beside words)
"""

import cython
from cython import address
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import BoundaryPtr, GainPruning, LmScorer
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, find_id, intern, pair_key
from cython.cimports.scfgkit.search.grouping.neighbours import (
    MAX_NEIGHBOURS,
    Neighbour,
    NeighbourList,
    NeighbourListPtr,
)

from scfgkit.search.pruning import Slack

# It is below 1, since the true neighbour may be none of those found. Set by hand along with the widths in schedule.py.
NEIGHBOUR_GAIN_WEIGHT = cython.declare(cython.double, 0.7)


class Neighbours:
    """Until an outside pass has added neighbours, every gain is 0."""

    def __init__(self, lm: LmScorer, lm_weight: float, slack: Slack) -> None:
        self.lm = lm
        self.pruning = GainPruning(lm_weight, slack.gain, slack.rescoring)
        self.counts: cython.p_int
        self.here: cython.pointer[BoundaryPtr]
        self.span_ids: IdMap
        self.gain_ids: IdMap
        self.lists = vector[NeighbourList]()
        self.gains = vector[cython.float]()

    def lists_of(self, start: cython.int, end: cython.int) -> NeighbourListPtr:
        """A span's two lists, indexed by side. The pointer is valid until the next call."""
        first: cython.size_t = intern(address(self.span_ids), pair_key(start, end), self.lists.size())
        if first == self.lists.size():
            self.lists.resize(first + 2)
        return self.lists.data() + first

    def add(self, found: NeighbourListPtr, words: uint32_t, score: cython.float) -> cython.void:
        """Offer a neighbour to a list, which keeps the MAX_NEIGHBOURS best that have different words."""
        if found.count == MAX_NEIGHBOURS and score <= found.best[MAX_NEIGHBOURS - 1].score:
            return
        place: cython.int = 0
        while place < found.count and found.best[place].words != words:
            place += 1
        if place == found.count:
            found.count = min(found.count + 1, MAX_NEIGHBOURS)
            place = found.count - 1
        elif found.best[place].score >= score:
            return
        while place and found.best[place - 1].score < score:
            found.best[place] = found.best[place - 1]
            place -= 1
        found.best[place] = Neighbour(score, words)

    def enter(self, start: cython.int, end: cython.int) -> cython.int:
        clear_ids(address(self.gain_ids))
        self.gains.clear()
        first = find_id(address(self.span_ids), pair_key(start, end))
        for side in range(2):
            self.counts[side] = 0 if first < 0 else self.lists[first + side].count
            for index in range(self.counts[side]):
                found = self.lists[first + side].best
                self.here[side][index] = self.lm.boundary(
                    1 - side, found[index].words, found[index].score - found[0].score
                )
        return 0

    def gain(self, side: cython.int, words: uint32_t) -> cython.float:
        """The expected gain of a hypothesis of the current span that has these words on this side."""
        if self.counts[side] == 0:
            return 0
        index: cython.size_t = intern(address(self.gain_ids), pair_key(side, words), self.gains.size())
        if index == self.gains.size():
            best = self.lm.best_gain(1 - side, self.here[side], self.counts[side], words, self.pruning)
            self.gains.push_back(NEIGHBOUR_GAIN_WEIGHT * best)
        return self.gains[index]
