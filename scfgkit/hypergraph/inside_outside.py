"""Inside and outside scores in the log semiring. A derivation's probability is exp(score - total)."""

from typing import Any

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY, exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import HyperedgePtr, Hypergraph, tails_of
from cython.cimports.scfgkit.hypergraph.log_sum import LogSum, add_term, empty_sum, value_of
from cython.cimports.scfgkit.native.interrupts import check_interrupts


class Inside:
    """inside(v) = the sum, over the hyperedges into v, of their rules' scores times the inside of each tail."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.of_bundle = vector[cython.double]()
        self.of_vertex = vector[cython.double]()
        for bundle in graph.bundles:
            total = empty_sum()
            for rank in range(bundle.count):
                add_term(address(total), bundle.rules[rank].score)
            self.of_bundle.push_back(value_of(total))
        for vertex in graph.vertices:
            check_interrupts()
            total = empty_sum()
            edge = vertex.edges
            while edge < vertex.edges_end:
                add_term(address(total), self.of_edge(edge))
                edge = graph.next_edge(edge)
            self.of_vertex.push_back(value_of(total))

    def of_edge(self, edge: HyperedgePtr) -> cython.double:
        score = self.of_bundle[edge.bundle]
        for gap in range(self.graph.bundles[edge.bundle].arity):
            score += self.of_vertex[tails_of(edge)[gap]]
        return score

    @property
    def total(self) -> float:
        return self.of_vertex.back()


class Outside:
    """outside(u) = the sum, over the hyperedges e with the tail u, of outside(head) * inside(e) / inside(u)."""

    def __init__(self, inside: Inside) -> None:
        graph = inside.graph
        self.inside = inside
        self.of_vertex = vector[LogSum](graph.vertices.size(), empty_sum())
        self.of_bundle = vector[LogSum](graph.bundles.size(), empty_sum())
        add_term(address(self.of_vertex.back()), 0)
        for head in range(cast(cython.int, graph.vertices.size()) - 1, -1, -1):
            check_interrupts()
            outside = value_of(self.of_vertex[head])
            edge = graph.vertices[head].edges
            while outside > -INFINITY and edge < graph.vertices[head].edges_end:
                through = outside + inside.of_edge(edge)
                add_term(address(self.of_bundle[edge.bundle]), through - inside.of_bundle[edge.bundle])
                for gap in range(graph.bundles[edge.bundle].arity):
                    tail = tails_of(edge)[gap]
                    add_term(address(self.of_vertex[tail]), through - inside.of_vertex[tail])
                edge = graph.next_edge(edge)

    def vertex_scores(self) -> list[tuple[float, float]]:
        """The inside and outside score of each vertex."""
        return [(self.inside.of_vertex[v], value_of(self.of_vertex[v])) for v in range(self.of_vertex.size())]

    def expected_count(self, bundle: cython.int, rank: cython.int) -> cython.double:
        score = self.inside.graph.bundles[bundle].rules[rank].score
        return exp(value_of(self.of_bundle[bundle]) + score - self.inside.of_vertex.back())

    def rule_counts(self) -> dict[Any, float]:
        """The expected count of each rule that is in some derivation, by its address."""
        graph = self.inside.graph
        counts: dict[Any, float] = {}
        for bundle in range(graph.bundles.size()):
            for rank in range(graph.bundles[bundle].count if self.of_bundle[bundle].total else 0):
                rule = graph.bundles[bundle].rules[rank].side.rule
                if rule != NULL:
                    key = graph.rules.address_of(rule)
                    counts[key] = counts.get(key, 0.0) + self.expected_count(bundle, rank)
        return counts
