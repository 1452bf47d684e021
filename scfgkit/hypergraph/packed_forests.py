"""Forests in a flat form whose rules can be weighted anew, so that EM parses each example only once.

A packed forest is a row of PackedEdge, each followed by its tails as ints. It has only the vertices that reach the
goal. Its hyperedges are sorted by their heads, and tails have lower numbers than heads, so the last head is the goal.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph, tails_of
from cython.cimports.scfgkit.hypergraph.log_sum import LogSum, add_term, empty_sum, value_of
from cython.cimports.scfgkit.hypergraph.packed_forests import NO_PARAMETER, PackedEdge, PackedEdgePtr
from cython.cimports.scfgkit.native.interrupts import check_interrupts


def packed_forest(graph: Hypergraph, parameter_of: Callable[[Any], tuple[int, float]]) -> bytes:
    """`parameter_of` takes a rule's address. It returns the rule's parameter, and what to add to its fixed score.

    A hyperedge's new score is then its fixed score plus the weight of its parameter. -1 is no parameter.
    """
    numbers: vector[cython.int] = vector[cython.int](graph.vertices.size(), 0)
    numbers[graph.goal] = 1
    for head in range(graph.goal, -1, -1):
        edge = graph.vertices[head].edges
        while numbers[head] and edge < graph.vertices[head].edges_end:
            for gap in range(graph.bundles[edge.bundle].arity):
                numbers[tails_of(edge)[gap]] = 1
            edge = graph.next_edge(edge)
    known: dict[int, tuple[int, float]] = {0: (NO_PARAMETER, 0.0)}  # by the pointer to a rule
    packed: vector[cython.int] = vector[cython.int]()
    count: cython.int = 0
    for head in range(graph.goal + 1):
        if not numbers[head]:
            continue
        numbers[head], count = count, count + 1
        edge = graph.vertices[head].edges
        while edge < graph.vertices[head].edges_end:
            bundle = graph.bundles[edge.bundle]
            for rank in range(bundle.count):
                rule = bundle.rules[rank].side.rule
                if (found := known.get(cast(cython.size_t, rule))) is None:
                    found = known[cast(cython.size_t, rule)] = parameter_of(graph.rules.address_of(rule))
                start = packed.size()
                packed.resize(start + sizeof(PackedEdge) // sizeof(cython.int))
                cast(PackedEdgePtr, packed.data() + start)[0] = PackedEdge(
                    numbers[head], found[0], bundle.rules[rank].score + found[1], bundle.arity
                )
                for gap in range(bundle.arity):
                    packed.push_back(numbers[tails_of(edge)[gap]])
            edge = graph.next_edge(edge)
        graph.check_memory(packed.size() * sizeof(cython.int))
    return cast(cython.p_char, packed.data())[: packed.size() * sizeof(cython.int)]


@cython.final
@cython.cclass
class ExpectedCounts:
    """The E-step of the inside-outside algorithm (Lari and Young 1990), under one weight for each parameter."""

    weights: vector[cython.double]
    sums: vector[cython.double]
    log_likelihood = cython.declare(cython.double, visibility="readonly")
    # These describe the current forest.
    edges: vector[PackedEdgePtr]
    edge_insides: vector[cython.double]
    insides: vector[cython.double]
    posteriors: vector[cython.double]

    def __init__(self, log_weights: list[float]) -> None:
        """The weights must be finite."""
        self.weights = cast(vector[cython.double], log_weights)
        self.sums.resize(self.weights.size(), 0)

    @property
    def counts(self) -> list[float]:
        """The expected count of each parameter, summed over the forests so far."""
        return cast(list, self.sums)

    def add(self, forest: bytes, times: cython.double) -> None:
        """Count a packed forest that has a derivation, as `times` examples."""
        check_interrupts()
        self.sum_insides(forest)
        self.log_likelihood += times * self.insides.back()
        self.posteriors.assign(self.insides.size(), 0)
        self.posteriors[self.insides.size() - 1] = times
        for index in range(cast(cython.Py_ssize_t, self.edges.size()) - 1, -1, -1):
            edge = self.edges[index]
            share = self.posteriors[edge.head] * exp(self.edge_insides[index] - self.insides[edge.head])
            if edge.parameter != NO_PARAMETER:
                self.sums[edge.parameter] += share
            for gap in range(edge.arity):
                self.posteriors[cast(cython.p_int, edge + 1)[gap]] += share

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def sum_insides(self, forest: bytes) -> cython.int:
        start: cython.p_char = forest
        edge, end = cast(PackedEdgePtr, start), cast(PackedEdgePtr, start + len(forest))
        self.edges.clear()
        self.edge_insides.clear()
        self.insides.clear()
        terms: LogSum = empty_sum()
        while edge < end:
            tails = cast(cython.p_int, edge + 1)
            inside: cython.double = edge.score
            if edge.parameter != NO_PARAMETER:
                inside += self.weights[edge.parameter]
            for gap in range(edge.arity):
                inside += self.insides[tails[gap]]
            add_term(address(terms), inside)
            self.edges.push_back(edge)
            self.edge_insides.push_back(inside)
            edge = cast(PackedEdgePtr, tails + edge.arity)
            if edge == end or edge.head != self.edges.back().head:
                self.insides.push_back(value_of(terms))
                terms = empty_sum()
        return 0
