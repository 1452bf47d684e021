"""The dot chart, which lets productions share their prefixes, as Earley's (1970) parser does.

Recursive CYK+ extends each way to match a prefix on its own. That is fastest while there are few ways, but a rule with
k gaps can lie over n words in about n^k of them. The dot chart merges all ways to reach one trie node and position, so
that they are extended once. pieces.py turns the merged prefixes into ordinary cells for a search.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import pop_heap, push_heap
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, find_id, intern, pair_key, scramble
from cython.cimports.scfgkit.parse.prefixes import (
    SHARED_PREFIX,
    GapCells,
    GapCellsPtr,
    OpenItem,
    SharedPrefix,
    SharedPrefixPtr,
    gaps_in,
)
from cython.cimports.scfgkit.parse.types import Cell, CellPtr, CellPtrs


class TooManyRepeatsError(Exception):
    """The parser has extended the same prefixes so often that it should start again and share them."""


class DotChart:
    def __init__(self, merges: bool, max_repeats: int) -> None:
        """Unless it `merges` them, it only counts the ways that reach a known item, and allows `max_repeats`."""
        self.merges = merges
        self.repeats_left = max_repeats
        self.prefix_count = 0
        self.arena = Arena()
        self.ids: IdMap
        self.waiting = vector[SharedPrefixPtr]()
        self.agenda = vector[SharedPrefixPtr]()

    def begin_at(self, start: cython.int) -> cython.int:
        self.start = start
        self.arena.clear()
        clear_ids(address(self.ids))
        self.waiting.clear()
        return 0

    def holds_back(self, item: OpenItem, children: CellPtrs, score: cython.double) -> cython.bint:
        """Note a way to match an item. Returns whether the parser must wait for `take` before it extends the item."""
        if item.node.gaps < 2 or item.node.word_count + item.node.gap_count == 0:
            return False
        number: cython.size_t = intern(address(self.ids), item_key(item), self.waiting.size())
        if number == self.waiting.size():
            self.waiting.push_back(NULL)
        elif not self.merges:
            self.repeats_left -= 1
            if self.repeats_left < 0:
                raise TooManyRepeatsError
        if not self.merges:
            return False

        prefix = self.waiting[number]
        if prefix == NULL:  # an item that was taken starts afresh if a later cell of the same span reaches it
            prefix = cast(SharedPrefixPtr, self.arena.allocate(sizeof(SharedPrefix)))
            self.prefix_count += 1
            prefix[0] = SharedPrefix(
                Cell(score, self.start, item.end, SHARED_PREFIX, -self.prefix_count, NULL), item, NULL
            )
            self.waiting[number] = prefix
            self.agenda.push_back(prefix)
            push_heap(self.agenda.begin(), self.agenda.end(), is_taken_later)
        first = gaps_in(children[0]) - 1
        count = item.node.gaps - first
        way = cast(GapCellsPtr, self.arena.allocate(sizeof(GapCells) + count * sizeof(CellPtr)))
        way[0] = GapCells(cast(CellPtrs, way + 1), count, prefix.ways)
        memcpy(way.cells, children + first, count * sizeof(CellPtr))
        prefix.ways = way
        prefix.cell.best = max(prefix.cell.best, score)
        return True

    def take(self, end: cython.int, children: CellPtrs) -> SharedPrefixPtr:
        """Remove the shortest waiting prefix with this end, and write its cells to `children`. NULL if none waits."""
        if self.agenda.empty() or self.agenda.front().item.end > end:
            return NULL
        pop_heap(self.agenda.begin(), self.agenda.end(), is_taken_later)
        prefix = self.agenda.back()
        self.agenda.pop_back()
        self.waiting[find_id(address(self.ids), item_key(prefix.item))] = NULL
        only: GapCellsPtr = prefix.ways if prefix.ways.next == NULL else NULL  # it needs no piece
        gaps: cython.int = prefix.item.node.gaps
        for gap in range(gaps):
            children[gap] = address(prefix.cell) if only == NULL else only.cells[max(0, gap + only.count - gaps)]
        return prefix


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def item_key(item: OpenItem) -> uint64_t:
    return scramble(cast(uint64_t, item.node)) + pair_key(item.path, item.end)


@cython.cfunc
@cython.exceptval(check=False)
def is_taken_later(a: SharedPrefixPtr, b: SharedPrefixPtr) -> cython.bint:
    return a.item.end > b.item.end if a.item.end != b.item.end else a.item.node.depth > b.item.node.depth
