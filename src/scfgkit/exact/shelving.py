"""Collects the items of a node or a hook, and recombines those with the same state."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import ENTRY_BYTES, Budget
from cython.cimports.scfgkit.exact.graph import Item, ItemPtr, ItemPtrs, MovePtr, Shelf, Way, WayPtr, items_of
from cython.cimports.scfgkit.lm.fragments import Fragment
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key


class Shelver:
    def __init__(self, budget: Budget, keeps_ways: bool, least_gain: float) -> None:
        self.budget = budget
        self.keeps_ways = keeps_ways
        self.least_gain = least_gain
        self.items = vector[ItemPtr]()
        self.ids: IdMap
        self.most_items = 0

    def reopen(self, shelf: Shelf) -> cython.int:
        """Items stay where they are, since ways point at them."""
        self.has_changed = False
        for index in range(shelf.count):
            item = shelf.items[index]
            intern(address(self.ids), pair_key(item.state.left, item.state.right), index)
            self.items.push_back(item)
        return 0

    def add(
        self, state: Fragment, move: MovePtr, children: ItemPtrs, own_score: cython.double, hope: cython.double
    ) -> cython.int:
        """`hope` is what the item's promise has over its score. An item's best way stays its first."""
        arity = move.shape.arity
        score = own_score
        for gap in range(arity):
            score += children[gap].score
        index: cython.size_t = intern(address(self.ids), pair_key(state.left, state.right), self.items.size())
        if index == self.items.size():
            self.items.push_back(cast(ItemPtr, self.budget.allocate(sizeof(Item))))
            self.items[index][0] = Item(-INFINITY, 0, state, NULL, 0)
            if index == self.most_items:
                self.most_items += 1
                self.budget.other_bytes += ENTRY_BYTES
        item = self.items[index]
        is_better: cython.bint = score > item.score + self.least_gain
        if not (is_better or self.keeps_ways):
            return 0
        if is_better:
            item.score, item.promise = score, score + hope
            self.has_changed = True
        way = item.ways
        if self.keeps_ways or way == NULL or way.move.shape.arity < arity:
            way = cast(WayPtr, self.budget.allocate(sizeof(Way) + arity * sizeof(ItemPtr)))
            place = address(item.ways) if is_better or item.ways == NULL else address(item.ways.next)
            way.next = place[0] if self.keeps_ways else NULL
            place[0] = way
        way.score, way.move = own_score, move
        for gap in range(arity):
            items_of(way)[gap] = children[gap]
        return 0

    def close(self) -> Shelf:
        stable_sort(self.items.begin(), self.items.end(), promises_more)
        size = self.items.size() * sizeof(ItemPtr)
        items = cast(ItemPtrs, memcpy(self.budget.allocate(size), self.items.data(), size))
        shelf: Shelf = Shelf(items, self.items.size())
        self.items.clear()
        clear_ids(address(self.ids))
        return shelf


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def promises_more(a: ItemPtr, b: ItemPtr) -> cython.bint:
    return a.promise > b.promise
