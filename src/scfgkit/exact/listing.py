"""The best derivations of a filled graph, from one agenda for all items (after Pauls and Klein 2009).

The recursion of search/kbest.py can't do this: where insertions loop, an item would ask for its own next derivation.
Here a candidate waits until its children are found.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.algorithm import pop_heap, push_heap
from cython.cimports.libcpp.deque import deque
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import ENTRY_BYTES, Budget, spend
from cython.cimports.scfgkit.exact.graph import ItemPtr, WayPtr, items_of
from cython.cimports.scfgkit.exact.listing import Ranking, RankingPtr, Tree, TreePtr, TreePtrs
from cython.cimports.scfgkit.native.id_map import IdMap, intern, scramble
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.search.text_hash import empty_hash, joined_hash, word_hash


class Lister:
    def __init__(self, budget: Budget, most: int, is_distinct: bool) -> None:
        self.budget = budget
        self.most = min(most, 1 << 30)  # no item needs more derivations than the list has places
        self.is_distinct = is_distinct
        self.agenda = vector[TreePtr]()
        self.queued = 0
        self.rankings = deque[Ranking]()
        self.ranking_ids: IdMap
        self.texts: IdMap

    def best_of(self, root: ItemPtr) -> RankingPtr:
        best = self.ranking(root, 0)
        while best.found.size() < self.most and not self.agenda.empty():
            spend(self.budget, 8)
            pop_heap(self.agenda.begin(), self.agenda.end(), is_worse)
            tree = self.agenda.back()
            self.agenda.pop_back()
            ranking = self.ranking(tree.item, 0)
            if ranking.found.size() == self.most:
                continue
            if tree.children == NULL:
                self.make_ready(tree, ranking)
            else:
                self.accept(tree, ranking)
        return best

    def ranking(self, item: ItemPtr, loss: cython.double) -> RankingPtr:
        """Losses come off the agenda in order, so the first to reach an item is its least."""
        index: cython.size_t = intern(address(self.ranking_ids), cast(cython.size_t, item), self.rankings.size())
        if index == self.rankings.size():
            self.budget.other_bytes += 2 * ENTRY_BYTES
            self.rankings.resize(index + 1)
            self.rankings[index].loss = loss
            way = item.ways
            while way != NULL:
                score = way.score
                for gap in range(way.move.shape.arity):
                    score += items_of(way)[gap].score
                self.push(self.new_tree(item, way), loss + (item.score - score))
                way = way.next
        return address(self.rankings[index])

    def new_tree(self, item: ItemPtr, way: WayPtr) -> TreePtr:
        size = sizeof(Tree) + way.move.shape.arity * sizeof(cython.int)
        tree = cast(TreePtr, memset(self.budget.allocate(size), 0, size))
        tree.item, tree.way, tree.ranks = item, way, cast(cython.p_int, tree + 1)
        self.budget.other_bytes += 4 * sizeof(TreePtr)
        return tree

    def push(self, tree: TreePtr, loss: cython.double) -> cython.int:
        tree.loss, tree.order = loss, self.queued
        self.queued += 1
        self.agenda.push_back(tree)
        push_heap(self.agenda.begin(), self.agenda.end(), is_worse)
        return 0

    def make_ready(self, tree: TreePtr, ranking: RankingPtr) -> cython.int:
        arity, items = tree.way.move.shape.arity, items_of(tree.way)
        for gap in range(arity):
            child = self.ranking(items[gap], tree.loss)
            if child.found.size() <= cast(cython.size_t, tree.ranks[gap]):
                child.waiting.push_back(tree)
                return 0
        tree.children = cast(TreePtrs, self.budget.allocate(arity * sizeof(TreePtr)))
        tree.score = tree.way.score
        for gap in range(arity):
            tree.children[gap] = self.ranking(items[gap], 0).found[tree.ranks[gap]]
            tree.score += tree.children[gap].score
            tree.depth = max(tree.depth, tree.children[gap].depth + (tree.way.move.rule != NULL))
        return self.push(tree, ranking.loss + (tree.item.score - tree.score))

    def accept(self, tree: TreePtr, ranking: RankingPtr) -> cython.int:
        if not self.is_distinct or self.has_new_text(tree):
            ranking.found.push_back(tree)
            for waiting in ranking.waiting:
                self.push(waiting, waiting.loss)
            ranking.waiting.clear()
        # Raise one rank by one. Not raising any before the last that is above 0 gives each combination one route.
        arity = tree.way.move.shape.arity
        for gap in range(arity - 1, -1, -1):
            successor = self.new_tree(tree.item, tree.way)
            memcpy(successor.ranks, tree.ranks, arity * sizeof(cython.int))
            successor.ranks[gap] += 1
            self.push(successor, tree.loss)
            if tree.ranks[gap]:
                break
        return 0

    def has_new_text(self, tree: TreePtr) -> cython.bint:
        shape = tree.way.move.shape
        tree.text = empty_hash()
        for position in range(shape.length):
            symbol = shape.symbols[position]
            if symbol < 0:
                tree.text = joined_hash(tree.text, tree.children[-1 - symbol].text)
            elif symbol > END_MARKER:
                tree.text = joined_hash(tree.text, word_hash(symbol))
        known = self.texts.count
        intern(address(self.texts), scramble(cast(cython.size_t, tree.item)) ^ tree.text.value, 0)
        self.budget.other_bytes += ENTRY_BYTES * (self.texts.count - known)
        return self.texts.count > known


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_worse(a: TreePtr, b: TreePtr) -> cython.bint:
    return a.loss > b.loss or (a.loss == b.loss and a.order > b.order)
