"""The outside pass, and the expectations that follow from it. A derivation's probability is exp(score - total)."""

from typing import Any

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY, exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.hypergraph import Hypergraph
from cython.cimports.scfgkit.forest.log_sum import LogSum, add_term, empty_sum, value_of
from cython.cimports.scfgkit.search.scribe import address_of
from cython.cimports.scfgkit.search.tally import Tally


@cython.final
@cython.cclass
class Posteriors:
    graph: Hypergraph
    outside: vector[LogSum]
    uses: vector[LogSum]  # per bundle: over all its edges, all that a derivation scores but the rule itself

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.outside.assign(graph.nodes.size(), empty_sum())
        self.uses.assign(graph.bundles.size(), empty_sum())
        add_term(address(self.outside.back()), 0)
        for number in range(cast(cython.int, graph.nodes.size()) - 1, -1, -1):
            PyErr_CheckSignals()
            outside = value_of(self.outside[number])
            edge = graph.nodes[number].edges
            while outside > -INFINITY and edge < graph.nodes[number].edges_end:
                through = outside + graph.edge_inside(edge)
                add_term(address(self.uses[edge[0]]), through - graph.bundles[edge[0]].total)
                for gap in range(graph.bundles[edge[0]].arity):
                    add_term(address(self.outside[edge[1 + gap]]), through - graph.nodes[edge[1 + gap]].inside)
                edge = graph.next_edge(edge)

    def node_scores(self) -> list[tuple[float, float]]:
        """The inside and outside score of each node but the goal."""
        return [
            (self.graph.nodes[node].inside, value_of(self.outside[node])) for node in range(self.outside.size() - 1)
        ]

    def rule_counts(self) -> dict[Any, float]:
        """The expected count of each rule that is in some derivation, by its address."""
        counts: dict[Any, float] = {}
        for bundle in range(self.graph.rule_bundles):
            for rank in range(self.graph.bundles[bundle].count if self.uses[bundle].total else 0):
                key = address_of(self.graph.matched, self.graph.bundles[bundle].choices[rank].rule)
                counts[key] = counts.get(key, 0.0) + self.expected_count(bundle, rank)
        return counts

    def expected_features(self) -> dict[str, tuple[float, ...]]:
        totals: Tally = Tally(self.graph.matched, self.graph.model)
        own: Tally = Tally(self.graph.matched, self.graph.model)
        for bundle in range(self.graph.rule_bundles):
            for rank in range(self.graph.bundles[bundle].count if self.uses[bundle].total else 0):
                rule = self.graph.bundles[bundle].choices[rank].rule
                own.clear()
                own.add_rule(rule)
                if not self.graph.goal_texts:
                    own.add_word_penalty(rule.symbols, rule.length)
                totals.add_tally(own, self.expected_count(bundle, rank))
        text: vector[cython.int]
        for goal_bundle, text in self.graph.goal_texts:
            own.clear()
            own.add_text(address(text))
            totals.add_tally(own, self.expected_count(goal_bundle, 0))
        return totals.features()

    @cython.cfunc
    @cython.exceptval(check=False)
    def expected_count(self, bundle: cython.int, rank: cython.int) -> cython.double:
        score = self.graph.bundles[bundle].choices[rank].score
        return exp(value_of(self.uses[bundle]) + score - self.graph.nodes.back().inside)
