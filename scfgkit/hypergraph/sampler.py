"""Draws derivations from the top down, each hyperedge in proportion to its inside score."""

from collections.abc import Callable

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import HyperedgePtr, Hypergraph, ScoredRulePtr, tails_of
from cython.cimports.scfgkit.hypergraph.inside_outside import Inside
from cython.cimports.scfgkit.hypergraph.sampler import EDGES_PER_CHECKPOINT, EdgeCheckpoint
from cython.cimports.scfgkit.hypergraph.translation_reader import (
    DerivationReader,
    Subtree,
    SubtreePtr,
    SubtreePtrs,
    set_size,
)
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.interrupts import check_interrupts

from scfgkit.derivations.translation import Translation
from scfgkit.hypergraph.translation_reader import MAX_NESTING, MAX_SYMBOLS, check_list_size, check_size, too_deep


class DerivationSampler:
    def __init__(self, inside: Inside, uniform: Callable[[], float]) -> None:
        self.graph: Hypergraph = inside.graph
        self.inside = inside
        self.uniform = uniform
        self.reader = DerivationReader(self.graph)
        self.arena = Arena()
        self.checkpoints = vector[vector[EdgeCheckpoint]]()
        self.checkpoints.resize(self.graph.vertices.size())

    def samples(self, n: int) -> list[Translation]:
        found: list[Translation] = []
        size: cython.double = 0
        while len(found) < n:
            check_interrupts()
            self.arena.clear()
            self.rules_drawn: cython.int = 0
            tree = self.draw(self.graph.goal, 0)
            check_size(tree.size)
            found.append(self.reader.translation(tree))
            size += tree.size
            if size > MAX_SYMBOLS:  # then enough has been drawn to estimate the size of all n
                check_list_size(size / len(found) * n)
        return found

    def draw(self, vertex: cython.int, depth: cython.int) -> SubtreePtr:
        if depth > MAX_NESTING:
            raise too_deep()
        self.rules_drawn += 1
        if self.rules_drawn % 4096 == 0:  # each rule but the top one fills a gap, so this bounds the size from below
            check_size(self.rules_drawn - 1)
        edge = self.draw_edge(vertex)
        rule = self.draw_rule(edge.bundle)
        tree = cast(SubtreePtr, self.arena.allocate(sizeof(Subtree) + rule.side.arity * sizeof(SubtreePtr)))
        tree.score, tree.side, tree.children = rule.score, rule.side, cast(SubtreePtrs, tree + 1)
        for gap in range(rule.side.arity):
            tree.children[gap] = self.draw(tails_of(edge)[gap], depth + 1)
            tree.score += tree.children[gap].score
        set_size(tree)
        return tree

    def draw_edge(self, vertex: cython.int) -> HyperedgePtr:
        checkpoints = address(self.checkpoints[vertex])
        if checkpoints.empty():
            self.set_checkpoints(vertex)
        point: cython.double = self.uniform()
        index: cython.size_t = 0
        while index + 1 < checkpoints.size() and checkpoints[0][index + 1].share_before <= point:
            index += 1
        edge = checkpoints[0][index].edge
        share = checkpoints[0][index].share_before + self.share_of(vertex, edge)
        while share <= point and self.graph.next_edge(edge) < self.graph.vertices[vertex].edges_end:
            edge = self.graph.next_edge(edge)
            share += self.share_of(vertex, edge)
        return edge

    def set_checkpoints(self, vertex: cython.int) -> cython.int:
        share: cython.double = 0
        index: cython.size_t = 0
        edge = self.graph.vertices[vertex].edges
        while edge < self.graph.vertices[vertex].edges_end:
            if index % EDGES_PER_CHECKPOINT == 0:
                self.checkpoints[vertex].push_back(EdgeCheckpoint(edge, share))
            share += self.share_of(vertex, edge)
            edge = self.graph.next_edge(edge)
            index += 1
        return 0

    def share_of(self, vertex: cython.int, edge: HyperedgePtr) -> cython.double:
        return exp(self.inside.of_edge(edge) - self.inside.of_vertex[vertex])

    def draw_rule(self, number: cython.int) -> ScoredRulePtr:
        bundle = self.graph.bundles[number]
        point: cython.double = self.uniform()
        for rank in range(bundle.count - 1):
            point -= exp(bundle.rules[rank].score - self.inside.of_bundle[number])
            if point < 0:
                return bundle.rules + rank
        return bundle.rules + bundle.count - 1
