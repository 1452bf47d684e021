"""Discards what can't win: keeps the part of a graph where the bigram ceiling of a whole derivation reaches a floor.

From the goal down, it splits each node by first and last boundary. What survives knows its outside ceiling.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.exact.ceilings import Ceilings, row
from cython.cimports.scfgkit.exact.graph import EdgePtr, Graph, NodePtr, nodes_of
from cython.cimports.scfgkit.exact.optimism import EMPTY
from cython.cimports.scfgkit.exact.refining import Part
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key


class Refiner:
    def __init__(self, ceilings: Ceilings, floor: float) -> None:
        self.ceilings = ceilings
        self.refined = Graph(ceilings.budget, False)
        self.floor = floor
        count = ceilings.optimism.words.size()
        self.most_gain = max([ceilings.optimism.junctions[EMPTY * count + first] for first in range(count)])
        self.part_ids: IdMap
        self.parts = vector[vector[Part]](ceilings.graph.nodes.size())
        self.row_of = vector[cython.int](count, -1)
        self.column_of = vector[cython.int](count, -1)
        self.columns = vector[cython.int]()

    def refine(self) -> Graph:
        graph = self.ceilings.graph
        for goal in graph.goals:
            best = self.ceilings.by_node[goal.number].best
            for u in range(best.rows):
                for v in range(best.columns):
                    if row(best, u)[v] >= self.floor:
                        self.refined.goals.push_back(self.part(goal, u, v, 0))
        for index in range(cast(cython.int, graph.nodes.size()) - 1, -1, -1):
            node = graph.nodes[index]
            edge = node.edges
            while edge != NULL and not self.parts[node.number].empty():
                self.split_edge(node, edge)
                edge = edge.next
        self.refined.nodes.clear()
        for node in graph.nodes:
            for part in self.parts[node.number]:
                self.refined.nodes.push_back(part.node)
        self.refined.budget.charge(-cast(cython.longlong, self.ceilings.arena.size))
        self.ceilings.arena.clear()
        return self.refined

    def split_edge(self, node: NodePtr, edge: EdgePtr) -> cython.int:
        """All parents of the node are done, so its parts have their outside ceilings."""
        spend(self.refined.budget, 1 + self.parts[node.number].size() // 8)
        arity, score = edge.move.shape.arity, edge.move.score
        if arity == 0:
            run, optimism = edge.move.shape.pieces[0], self.ceilings.optimism
            first, last, gain = optimism.first(run), optimism.last(run), optimism.later_gain(run.left)
            for part in self.parts[node.number]:
                if part.first == first and part.last == last and score + gain + part.node.outside >= self.floor:
                    self.refined.add_edge(part.node, edge.move, NULL)
            return 0

        before = address(self.ceilings.by_node[nodes_of(edge)[0].number])
        after = address(self.ceilings.by_node[nodes_of(edge)[arity - 1].number])
        whole = before.best
        if arity == 2:
            self.ceilings.take_join(before, after)
            whole = self.ceilings.whole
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
                child = self.part(nodes_of(edge)[0], u, v, score + part.node.outside)
                self.refined.add_edge(part.node, edge.move, address(child))
        for u in range(whole.rows):
            self.row_of[before.firsts[u]] = -1
        for v in range(whole.columns):
            self.column_of[after.lasts[v]] = -1
        return 0

    def split_join(self, part: Part, edge: EdgePtr, u: cython.int, v: cython.int) -> cython.int:
        """Add an edge for each last boundary x of the first child and first boundary y of the second that may do."""
        before, after = nodes_of(edge)[0], nodes_of(edge)[1]
        a, b = self.ceilings.by_node[before.number].best, self.ceilings.by_node[after.number].best
        half, starts_left = self.ceilings.half, self.ceilings.starts_left
        outside = part.node.outside + edge.move.score
        self.columns.clear()
        for y in range(b.rows):
            if not starts_left or row(half, u)[y] + row(b, y)[v] + outside >= self.floor:
                self.columns.push_back(y)
        children = cython.declare(NodePtr[2])
        for x in range(a.columns):
            if not starts_left and row(a, u)[x] + row(half, x)[v] + outside < self.floor:
                continue
            spend(self.refined.budget, 1 + self.columns.size() // 8)
            for y in self.columns:
                junction = row(self.ceilings.junctions, x)[y]
                if row(a, u)[x] + junction + row(b, y)[v] + outside >= self.floor:
                    children[0] = self.part(before, u, x, junction + row(b, y)[v] + outside)
                    children[1] = self.part(after, y, v, row(a, u)[x] + junction + outside)
                    self.refined.add_edge(part.node, edge.move, children).junction = junction
        return 0

    def part(self, node: NodePtr, row: cython.int, column: cython.int, outside: cython.double) -> NodePtr:
        ceiling = address(self.ceilings.by_node[node.number])
        key = pair_key(node.number, row * ceiling.best.columns + column)
        number: cython.size_t = intern(address(self.part_ids), key, self.refined.nodes.size())
        if number == self.refined.nodes.size():
            self.refined.budget.other_bytes += ENTRY_BYTES
            new = self.refined.add_node(1)
            new.outside = -INFINITY
            new.first_gain = self.most_gain if ceiling.firsts[row] == EMPTY else 0
            self.parts[node.number].push_back(Part(new, ceiling.firsts[row], ceiling.lasts[column]))
        found = self.refined.nodes[number]
        found.outside = max(found.outside, outside)
        return found
