"""The outside pass of the bigram model: it keeps the hyperedges where inside + outside >= floor.

From the goal down, it splits each node by first and last boundary. Each part that survives knows its outside score.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryEdgePtr, BinaryNodePtr, tail_nodes
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.search.exact.coarse_inside import CoarseInside, row
from cython.cimports.scfgkit.search.exact.coarse_outside import SplitNode
from cython.cimports.scfgkit.search.exact.lm_bounds import EMPTY


class CoarseOutside:
    def __init__(self, inside: CoarseInside, floor: float) -> None:
        self.inside = inside
        self.pruned = BinarisedForest(inside.budget, False)
        self.floor = floor
        count = inside.bounds.words.size()
        self.most_gain = max([inside.bounds.junctions[EMPTY * count + first] for first in range(count)])
        self.part_ids: IdMap
        self.parts = vector[vector[SplitNode]](inside.graph.nodes.size())
        self.row_of = vector[cython.int](count, -1)
        self.column_of = vector[cython.int](count, -1)
        self.columns = vector[cython.int]()

    def prune(self) -> BinarisedForest:
        graph = self.inside.graph
        for goal in graph.goals:
            best = self.inside.by_node[goal.number].best
            for u in range(best.rows):
                for v in range(best.columns):
                    if row(best, u)[v] >= self.floor:
                        self.pruned.goals.push_back(self.part(goal, u, v, 0))
        for index in range(cast(cython.int, graph.nodes.size()) - 1, -1, -1):
            node = graph.nodes[index]
            edge = node.edges
            while edge != NULL and not self.parts[node.number].empty():
                self.split_edge(node, edge)
                edge = edge.next
        self.pruned.nodes.clear()
        for node in graph.nodes:
            for part in self.parts[node.number]:
                self.pruned.nodes.push_back(part.node)
        self.pruned.budget.charge(-cast(cython.longlong, self.inside.arena.size))
        self.inside.arena.clear()
        return self.pruned

    def split_edge(self, node: BinaryNodePtr, edge: BinaryEdgePtr) -> cython.int:
        """All parents of the node are done, so its parts have their outside scores."""
        spend(self.pruned.budget, 1 + self.parts[node.number].size() // 8)
        arity, score = edge.side.arity, edge.score
        if arity == 0:
            run, bounds = edge.side.pieces[0], self.inside.bounds
            first, last, gain = bounds.first(run), bounds.last(run), bounds.later_gain(run.left)
            for part in self.parts[node.number]:
                if part.first == first and part.last == last and score + gain + part.node.outside >= self.floor:
                    self.pruned.add_edge(part.node, edge.side, edge.score, NULL)
            return 0

        before = address(self.inside.by_node[tail_nodes(edge)[0].number])
        after = address(self.inside.by_node[tail_nodes(edge)[arity - 1].number])
        whole = before.best
        if arity == 2:
            self.inside.take_join(before, after)
            whole = self.inside.whole
        for u in range(whole.rows):
            self.row_of[before.firsts[u]] = u
        for v in range(whole.columns):
            self.column_of[after.lasts[v]] = v
        for part in self.parts[node.number]:
            u, v = self.row_of[part.first], self.column_of[part.last]
            if u < 0 or v < 0 or row(whole, u)[v] + score + part.node.outside < self.floor:
                continue
            if arity == 2:
                self.split_join(part, edge, u, v)
            else:
                child = self.part(tail_nodes(edge)[0], u, v, score + part.node.outside)
                self.pruned.add_edge(part.node, edge.side, edge.score, address(child))
        for u in range(whole.rows):
            self.row_of[before.firsts[u]] = -1
        for v in range(whole.columns):
            self.column_of[after.lasts[v]] = -1
        return 0

    def split_join(self, part: SplitNode, edge: BinaryEdgePtr, u: cython.int, v: cython.int) -> cython.int:
        """Add an edge for each last boundary x of the first child and first boundary y of the second that may do."""
        before, after = tail_nodes(edge)[0], tail_nodes(edge)[1]
        a, b = self.inside.by_node[before.number].best, self.inside.by_node[after.number].best
        half, starts_left = self.inside.half, self.inside.starts_left
        outside = part.node.outside + edge.score
        self.columns.clear()
        for y in range(b.rows):
            if not starts_left or row(half, u)[y] + row(b, y)[v] + outside >= self.floor:
                self.columns.push_back(y)
        children = cython.declare(BinaryNodePtr[2])
        for x in range(a.columns):
            if not starts_left and row(a, u)[x] + row(half, x)[v] + outside < self.floor:
                continue
            spend(self.pruned.budget, 1 + self.columns.size() // 8)
            for y in self.columns:
                junction = row(self.inside.junctions, x)[y]
                if row(a, u)[x] + junction + row(b, y)[v] + outside >= self.floor:
                    children[0] = self.part(before, u, x, junction + row(b, y)[v] + outside)
                    children[1] = self.part(after, y, v, row(a, u)[x] + junction + outside)
                    self.pruned.add_edge(part.node, edge.side, edge.score, children).junction = junction
        return 0

    def part(self, node: BinaryNodePtr, row: cython.int, column: cython.int, outside: cython.double) -> BinaryNodePtr:
        upper = address(self.inside.by_node[node.number])
        key = pair_key(node.number, row * upper.best.columns + column)
        number: cython.size_t = intern(address(self.part_ids), key, self.pruned.nodes.size())
        if number == self.pruned.nodes.size():
            self.pruned.budget.other_bytes += ENTRY_BYTES
            new = self.pruned.add_node(1)
            new.outside = -INFINITY
            new.first_gain = self.most_gain if upper.firsts[row] == EMPTY else 0
            self.parts[node.number].push_back(SplitNode(new, upper.firsts[row], upper.lasts[column]))
        found = self.pruned.nodes[number]
        found.outside = max(found.outside, outside)
        return found
