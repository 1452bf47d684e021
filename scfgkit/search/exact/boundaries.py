"""The first and last words that each node of a forest can have, and the pairs of them that can meet."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, nonempty_tails
from cython.cimports.scfgkit.search.exact.boundaries import (
    BLOCKED,
    FINISH,
    WORDS,
    Bits,
    BoundaryList,
    WordRun,
    count_bits,
    lowest_bit,
)
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend


class BoundaryWords:
    """Numbers the boundaries and the runs in the order in which the forest has them."""

    def __init__(self, forest: BinarisedForest) -> None:
        self.budget = forest.budget
        self.lm = forest.budget.rules.lm
        self.word_ids: IdMap
        self.run_ids: IdMap
        self.words = vector[uint32_t](WORDS)
        self.runs = vector[WordRun]()
        self.number_runs(forest)
        self.blocks = self.words.size() // 64 + 1
        self.budget.charge(2 * forest.nodes.size() * sizeof(BoundaryList) + 8 * self.blocks * self.words.size())
        self.firsts = vector[BoundaryList](forest.nodes.size())
        self.lasts = vector[BoundaryList](forest.nodes.size())
        self.followers = vector[uint64_t](self.blocks * self.words.size())
        self.find_sets(forest)

    def number_runs(self, forest: BinarisedForest) -> cython.int:
        for node in forest.nodes:
            edge = node.edges
            while edge != NULL and not node.is_empty:
                if edge.side.arity == 0:
                    state = edge.side.pieces[0]
                    edge.run = intern(address(self.run_ids), pair_key(state.left, state.right), self.runs.size())
                    if edge.run == cast(cython.int, self.runs.size()):
                        self.budget.other_bytes += 2 * ENTRY_BYTES
                        self.runs.push_back(WordRun(state, self.first(state.left), self.last(state.right)))
                        if self.prefix_of(state.left, 2):  # the automaton reads a run's second word as a boundary
                            self.of_word(self.lm.prefixes[self.prefix_of(state.left, 2)].word)
                edge = edge.next
        return 0

    def find_sets(self, forest: BinarisedForest) -> cython.int:
        """Compute each node's FIRST and LAST sets from its tails', and from those each boundary's `followers`."""
        blocks = self.blocks
        size: cython.longlong = 3 * blocks * forest.nodes.size()
        self.budget.charge(8 * size)
        sets: vector[uint64_t] = vector[uint64_t](size)
        firsts = sets.data()
        lasts, next_to = firsts + size // 3, firsts + size // 3 * 2
        for node in forest.nodes:
            own: cython.size_t = node.number * blocks
            edge = node.edges
            while edge != NULL and not node.is_empty:
                spend(self.budget, 1 + blocks // 16)
                tails = nonempty_tails(edge)
                if tails.count == 0:
                    add_member(firsts + own, self.runs[edge.run].first)
                    add_member(lasts + own, self.runs[edge.run].last)
                else:
                    unite(firsts + own, firsts + tails.before.number * blocks, blocks)
                    unite(lasts + own, lasts + tails.after.number * blocks, blocks)
                if tails.count == 2:
                    unite(next_to + tails.before.number * blocks, firsts + tails.after.number * blocks, blocks)
                edge = edge.next
            self.firsts[node.number], self.lasts[node.number] = self.listed(firsts + own), self.listed(lasts + own)
        for goal in forest.goals:
            unite(self.followers.data() + BLOCKED * blocks, firsts + goal.number * blocks, blocks)
            add_member(next_to + goal.number * blocks, FINISH)
        for number in range(forest.nodes.size()):
            listed = self.lasts[number]
            spend(self.budget, listed.count * blocks // 64)
            for index in range(listed.count):
                unite(self.followers.data() + listed.members[index] * blocks, next_to + number * blocks, blocks)
        return self.budget.charge(-8 * size)

    def listed(self, bits: Bits) -> BoundaryList:
        count: cython.int = 0
        for block in range(self.blocks):
            count += count_bits(bits[block])
        found: BoundaryList = BoundaryList(cast(cython.p_int, self.budget.allocate(count * sizeof(cython.int))), 0)
        for block in range(self.blocks):
            rest = bits[block]
            while rest:
                found.members[found.count] = 64 * block + lowest_bit(rest)
                found.count += 1
                rest &= rest - 1
        return found

    def first(self, left: uint32_t) -> cython.int:
        return self.of_word(self.lm.prefixes[self.prefix_of(left, 1)].word) if left >> 1 else BLOCKED

    def last(self, right: uint32_t) -> cython.int:
        return self.of_word(self.lm.context(right)[0]) if right else BLOCKED

    def of_word(self, word: uint32_t) -> cython.int:
        number: cython.size_t = intern(address(self.word_ids), word, self.words.size())
        if number == self.words.size():
            self.words.push_back(word)
        return number

    def prefix_of(self, left: uint32_t, length: cython.int) -> uint32_t:
        """The id of the prefix of a state's first `length` words, or 0 if it has fewer."""
        prefix = left >> 1
        while self.lm.prefixes[prefix].length > length:
            prefix = self.lm.prefixes[prefix].parent
        return prefix if self.lm.prefixes[prefix].length == length else 0

    def can_meet(self, last: cython.int, first: cython.int) -> cython.bint:
        return self.followers[last * self.blocks + (first >> 6)] >> (first & 63) & 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_member(bits: Bits, member: cython.int) -> cython.void:
    bits[member >> 6] |= cast(uint64_t, 1) << (member & 63)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def unite(bits: Bits, others: Bits, blocks: cython.size_t) -> cython.void:
    for block in range(blocks):
        bits[block] |= others[block]
