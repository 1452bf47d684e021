"""Walks the paths of an on-disk trie that a sentence's words allow, ignoring gap labels."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.algorithm import sort, unique
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.native.text import append_record, take_record, text_in, text_of
from cython.cimports.scfgkit.parse.matcher import PrefixEnd
from cython.cimports.scfgkit.parse.types import GAP, Match
from cython.cimports.scfgkit.scoring.scored_table import ScoredTable
from cython.cimports.scfgkit.scoring.sentence import Sentence
from cython.cimports.scfgkit.store.coding import GAP_FOLLOWS, follower_bit
from cython.cimports.scfgkit.store.sources import PrefixPtr

from scfgkit.rules.records import MARK

GAP_KEY = cython.declare(bytes, MARK)


class Matcher:
    """Finds `matches`: each pattern that fits somewhere in the sentence within the table's span limit, once."""

    def __init__(self, table: ScoredTable, sentence: Sentence, arena: Arena, inserts: bool) -> None:
        self.table = table
        self.sentence = sentence
        self.arena = arena
        self.min_gap = 0 if inserts else 1
        self.max_length = sentence.max_positions(table.max_span)
        self.follower_bits = vector[uint32_t]()
        for key in sentence.keys:
            self.follower_bits.push_back(follower_bit(text_of(key)))
        self.symbols = vector[cython.int]()
        self.matches = vector[Match]()
        self.keys = string()
        self.locations = vector[uint64_t]()
        self.ends = vector[PrefixEnd]()
        for position in range(sentence.length):
            self.ends.push_back(PrefixEnd(position, position))
        self.visit(b"", address(self.table.store.sources.root), 0)
        self.find_patterns()

    def visit(self, key: bytes, node: PrefixPtr, first: cython.size_t) -> cython.int:
        """Visit the prefix `key`, which can end at `ends[first:]`."""
        if node.location and (self.table.applies_unary or key != GAP_KEY) and (key or self.min_gap == 0):
            self.add_match(key, node.location)
        last = first
        for index in range(first, self.ends.size()):  # keep those with room for one more symbol
            prefix = self.ends[index]
            if prefix.end + self.min_gap <= min(self.sentence.length, prefix.start + self.max_length):
                self.ends[last] = prefix
                last += 1
        self.ends.resize(last)
        if first < last and node.followers & GAP_FOLLOWS:
            self.follow_gap(key, node, first)
        for index in range(first, last):
            position = self.ends[index].end
            for arc in range(self.sentence.first_arc[position], self.sentence.first_arc[position + 1]):
                if node.followers & self.follower_bits[self.sentence.arcs[arc].word]:
                    self.follow_word(key, node, arc, first)
        return 0

    def follow_gap(self, key: bytes, node: PrefixPtr, first: cython.size_t) -> cython.int:
        last = self.ends.size()
        start: cython.int = 0  # the latest start among the prefix ends before `end`
        for index in range(first, last):
            start = max(start, self.ends[index].start)
            limit = self.ends[index + 1].end + self.min_gap - 1 if index + 1 < last else self.sentence.length
            for end in range(self.ends[index].end + self.min_gap, min(limit, start + self.max_length) + 1):
                self.ends.push_back(PrefixEnd(end, start))
        return self.descend(key, node, GAP_KEY, GAP, last)

    def follow_word(self, key: bytes, node: PrefixPtr, found_at: cython.int, first: cython.size_t) -> cython.int:
        """Follow the word of an arc, along every arc that has it."""
        word = self.sentence.arcs[found_at].word
        last = self.ends.size()
        for index in range(first, last):
            prefix = self.ends[index]
            for arc in range(self.sentence.first_arc[prefix.end], self.sentence.first_arc[prefix.end + 1]):
                if self.sentence.arcs[arc].word == word:
                    if arc < found_at:
                        return 0  # this word was already followed from an earlier arc
                    self.ends.push_back(PrefixEnd(self.sentence.arcs[arc].end, prefix.start))
        if not self.sentence.has_one_path:
            sort(self.ends.begin() + last, self.ends.end(), by_end_then_latest_start)
            self.ends.erase(unique(self.ends.begin() + last, self.ends.end(), have_same_end), self.ends.end())
        return self.descend(key, node, self.sentence.keys[word], word, last)

    def descend(
        self, key: bytes, node: PrefixPtr, spelling: bytes, symbol: cython.int, first: cython.size_t
    ) -> cython.int:
        key += spelling
        child = self.table.store.sources.child(node, key, spelling)
        if child.location or child.followers:
            self.symbols.push_back(symbol)
            self.visit(key, address(child), first)
            self.symbols.pop_back()
        self.ends.resize(first)
        return 0

    def add_match(self, key: bytes, location: uint64_t) -> cython.int:
        poll_interrupts()
        append_record(address(self.keys), text_of(key))
        self.locations.push_back(location)
        length: cython.int = self.symbols.size()
        symbols = cast(cython.p_int, self.arena.allocate((2 * length + 1) * sizeof(cython.int)))
        latest = symbols + length
        latest[length] = self.sentence.length
        for depth in range(length - 1, -1, -1):
            symbols[depth] = self.symbols[depth]
            latest[depth] = latest[depth + 1] - self.min_gap
            if symbols[depth] != GAP:
                arc = self.sentence.first_arc[latest[depth + 1]] - 1
                while self.sentence.arcs[arc].word != symbols[depth]:
                    arc -= 1
                latest[depth] = self.sentence.arcs[arc].start
        self.matches.push_back(Match(NULL, symbols, latest, length))
        return 0

    def find_patterns(self) -> cython.int:
        """Give the matches their patterns. Each is requested from memory some matches before it is read."""
        count: cython.Py_ssize_t = self.matches.size()
        keys = text_in(address(self.keys))
        for index in range(count):
            if index + 8 < count:
                self.table.prefetch_slot(self.locations[index + 8])
            if index + 4 < count:
                self.table.prefetch_pattern(self.locations[index + 4])
            check_interrupts()
            self.matches[index].pattern = self.table.pattern(take_record(address(keys)), self.locations[index])
        kept: cython.size_t = 0
        for index in range(count):
            self.matches[kept] = self.matches[index]
            kept += self.matches[index].pattern.group_count > 0  # else its rules were all unary ones that close a cycle
        self.matches.resize(kept)
        self.keys.clear()
        self.keys.shrink_to_fit()
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def by_end_then_latest_start(a: PrefixEnd, b: PrefixEnd) -> cython.bint:
    return a.end < b.end or (a.end == b.end and a.start > b.start)


@cython.cfunc
@cython.exceptval(check=False)
def have_same_end(a: PrefixEnd, b: PrefixEnd) -> cython.bint:
    return a.end == b.end
