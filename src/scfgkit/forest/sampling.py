"""Draws derivations from the top down, each edge in proportion to its inside score."""

from collections.abc import Callable

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.hypergraph import ChoicePtr, Hypergraph
from cython.cimports.scfgkit.forest.sampling import EDGES_PER_MILESTONE, Milestone
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, children_of
from cython.cimports.scfgkit.search.kbest import KBest
from cython.cimports.scfgkit.search.scribe import Scribe

from scfgkit.derivations.translation import Translation


class Sampler:
    def __init__(self, graph: Hypergraph, uniform: Callable[[], float]) -> None:
        self.graph = graph
        self.uniform = uniform
        self.scribe = Scribe(graph.matched, graph.model, bool(graph.goal_texts))
        self.milestones = vector[vector[Milestone]]()
        self.milestones.resize(graph.nodes.size())

    def sample(self) -> Translation:
        PyErr_CheckSignals()
        self.kbest = KBest(False)
        return self.scribe.translation(self.kbest, self.draw(self.graph.nodes.size() - 1), 0)

    def draw(self, node: cython.int) -> HypothesisPtr:
        edge = self.draw_edge(node)
        choice = self.draw_rule(edge[0])
        arity = choice.rule.arity
        hypothesis = cast(HypothesisPtr, self.kbest.arena.allocate(sizeof(Hypothesis)))
        hypothesis.arcs = cast(ArcPtr, self.kbest.arena.allocate(sizeof(Arc) + arity * sizeof(HypothesisPtr)))
        hypothesis.arcs[0] = Arc(choice.score, choice.rule, NULL)
        hypothesis.score = choice.score
        for gap in range(arity):
            child = self.draw(edge[1 + gap])
            children_of(hypothesis.arcs)[gap] = child
            hypothesis.score += child.score
        return hypothesis

    def draw_edge(self, number: cython.int) -> cython.p_int:
        node = self.graph.nodes[number]
        milestones = address(self.milestones[number])
        if milestones.empty():
            self.set_milestones(number)
        point: cython.double = self.uniform()
        index: cython.size_t = 0
        while index + 1 < milestones.size() and milestones[0][index + 1].share_before <= point:
            index += 1
        edge = milestones[0][index].edge
        share = milestones[0][index].share_before + exp(self.graph.edge_inside(edge) - node.inside)
        while share <= point and self.graph.next_edge(edge) < node.edges_end:
            edge = self.graph.next_edge(edge)
            share += exp(self.graph.edge_inside(edge) - node.inside)
        return edge

    def set_milestones(self, number: cython.int) -> cython.int:
        node = self.graph.nodes[number]
        share: cython.double = 0
        index: cython.size_t = 0
        edge = node.edges
        while edge < node.edges_end:
            if index % EDGES_PER_MILESTONE == 0:
                self.milestones[number].push_back(Milestone(edge, share))
            share += exp(self.graph.edge_inside(edge) - node.inside)
            edge = self.graph.next_edge(edge)
            index += 1
        return 0

    def draw_rule(self, number: cython.int) -> ChoicePtr:
        bundle = self.graph.bundles[number]
        point: cython.double = self.uniform()
        for rank in range(bundle.count - 1):
            point -= exp(bundle.choices[rank].score - bundle.total)
            if point < 0:
                return bundle.choices + rank
        return bundle.choices + bundle.count - 1
