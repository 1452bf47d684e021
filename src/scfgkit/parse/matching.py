"""Walks the paths of an on-disk trie that a sentence's words allow, ignoring gap labels."""

import cython
from cython import cast, sizeof
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.text import text_of
from cython.cimports.scfgkit.parse.matching import Reach
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.sentence import Sentence
from cython.cimports.scfgkit.parse.types import GAP, Match
from cython.cimports.scfgkit.store.coding import FOLLOWER_BITS, GAP_FOLLOWS, follower_bit

from scfgkit.rules.records import MARK


class Matcher:
    """Finds `matches`: each pattern that fits somewhere in the sentence within the table's span limit, once."""

    def __init__(self, table: ScoredTable, sentence: Sentence, arena: Arena) -> None:
        self.table = table
        self.sentence = sentence
        self.arena = arena
        self.follower_bits = vector[uint32_t]()
        for key in sentence.keys:
            self.follower_bits.push_back(follower_bit(text_of(key)))
        self.symbols = vector[cython.int]()
        self.matches = vector[Match]()
        self.reaches = vector[Reach]()
        for position in range(sentence.length):
            self.reaches.push_back(Reach(position, position))
        self.visit(b"", table.store.node(b""), 0)

    def visit(self, key: bytes, node: uint64_t, first: cython.size_t) -> cython.int:
        """Visit the prefix `key`, whose reaches are those from `first` up."""
        if node >> FOLLOWER_BITS and len(key) > 1:  # as in Moses, an empty side or a lone gap never applies
            self.add_match(key, node >> FOLLOWER_BITS)
        last = first
        for index in range(first, self.reaches.size()):  # keep those with room for one more symbol
            reach = self.reaches[index]
            if reach.end < self.sentence.length and reach.end - reach.start < self.table.max_span:
                self.reaches[last] = reach
                last += 1
        self.reaches.resize(last)
        if first < last and node & GAP_FOLLOWS:
            self.follow_gap(key, first)
        for index in range(first, last):
            word = self.sentence.word_ids[self.reaches[index].end]
            if node & self.follower_bits[word]:
                self.follow_word(key, word, first, index)
        return 0

    def follow_gap(self, key: bytes, first: cython.size_t) -> cython.int:
        last = self.reaches.size()
        for index in range(first, last):
            reach = self.reaches[index]
            # Past the next reach, that one starts no earlier and so serves at least as well.
            limit = self.reaches[index + 1].end if index + 1 < last else self.sentence.length
            for end in range(reach.end + 1, min(limit, reach.start + self.table.max_span) + 1):
                self.reaches.push_back(Reach(end, reach.start))
        return self.descend(key + MARK, GAP, last)

    def follow_word(self, key: bytes, word: cython.int, first: cython.size_t, found_at: cython.size_t) -> cython.int:
        last = self.reaches.size()
        for index in range(first, last):
            reach = self.reaches[index]
            if self.sentence.word_ids[reach.end] == word:
                if index < found_at:
                    return 0  # an earlier occurrence has followed it
                self.reaches.push_back(Reach(reach.end + 1, reach.start))
        return self.descend(key + cast(bytes, self.sentence.keys[word]), word, last)

    def descend(self, key: bytes, symbol: cython.int, first: cython.size_t) -> cython.int:
        if node := self.table.store.node(key):
            self.symbols.push_back(symbol)
            self.visit(key, node, first)
            self.symbols.pop_back()
        self.reaches.resize(first)
        return 0

    def add_match(self, key: bytes, location: uint64_t) -> cython.int:
        length: cython.int = self.symbols.size()
        symbols = cast(cython.p_int, self.arena.allocate((2 * length + 1) * sizeof(cython.int)))
        latest = symbols + length
        latest[length] = self.sentence.length
        for depth in range(length - 1, -1, -1):
            symbols[depth] = self.symbols[depth]
            latest[depth] = latest[depth + 1] - 1
            while symbols[depth] != GAP and self.sentence.word_ids[latest[depth]] != symbols[depth]:
                latest[depth] -= 1
        self.matches.push_back(Match(self.table.pattern(key, location), symbols, latest, length))
        return 0
