"""The best scores so far at one start position, when only the best derivation is wanted and words have no score.

A partial production that doesn't beat an earlier one with the same symbols and end can't be in a better derivation,
and so the parser drops it. That makes long rules cost about what they do with a dot chart, instead of n^scope.
"""

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.parse.trie import TrieNodePtr
from cython.cimports.scfgkit.scoring.types import RuleGroupPtr


class ViterbiScores:
    def __init__(self) -> None:
        self.prefix_ids: IdMap
        self.label_ids: IdMap
        self.scores = vector[cython.double]()

    def clear(self) -> cython.int:
        clear_ids(address(self.prefix_ids))
        clear_ids(address(self.label_ids))
        self.scores.clear()
        return 0

    def improves_prefix(self, node: TrieNodePtr, end: cython.int, score: cython.double) -> cython.bint:
        key = cast(uint64_t, node) << 13 ^ end  # nodes are aligned to 8 bytes, and positions fit 16 bits
        return self.improves(intern(address(self.prefix_ids), key, self.scores.size()), score)

    def improves_label(self, group: RuleGroupPtr, end: cython.int, score: cython.double) -> cython.bint:
        """Whether some rule of the group, over cells whose scores sum to `score`, is the best so far for its label."""
        improves: cython.bint = False
        for rank in range(group.count):
            number = intern(address(self.label_ids), pair_key(group.rules[rank].label, end), self.scores.size())
            improves |= self.improves(number, score + group.rules[rank].estimate)
        return improves

    def improves(self, number: cython.int, score: cython.double) -> cython.bint:
        if cast(cython.size_t, number) == self.scores.size():
            self.scores.push_back(score)
        elif score > self.scores[number]:
            self.scores[number] = score
        else:
            return False
        return True
