"""Follows the backpointers from a search's whole translations, and makes a hypergraph of what they reach."""

import cython
from cython import NULL, address, cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import NO_LABEL, NO_TARGET, Hypergraph, Item, ScoredRule
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern
from cython.cimports.scfgkit.search.backtracing import ON_PATH, PathEntry
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, children_of


class Backtrace:
    """List the `goals`, the better first, and then `build`."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.goals = vector[HypothesisPtr]()
        self.ids: IdMap
        self.vertex_of = vector[cython.int]()
        self.hypotheses = vector[HypothesisPtr]()
        self.path = vector[PathEntry]()

    def build(self) -> cython.int:
        graph = self.graph
        for goal in self.goals:
            self.number_from(goal)
        graph.vertices.reserve(self.hypotheses.size() + 1)
        edges: vector[cython.int] = vector[cython.int]()
        rule: ScoredRule
        for hypothesis in self.hypotheses:
            backpointer = hypothesis.backpointers
            label = NO_LABEL if backpointer.side.rule == NULL else backpointer.side.label
            while backpointer != NULL:
                rule = ScoredRule(backpointer.side, backpointer.score)
                edges.push_back(graph.add_bundle(address(rule), 1))
                for gap in range(backpointer.side.arity):
                    edges.push_back(self.vertex(children_of(backpointer)[gap]))
                backpointer = backpointer.next
            graph.add_vertex(Item(label, 0, 0, NO_TARGET, NO_TARGET), address(edges), hypothesis.score)
            edges.clear()

        rule = ScoredRule(graph.rules.gaps_alone(1), 0)
        to_goal = graph.add_bundle(address(rule), 1)
        for goal in self.goals:
            edges.push_back(to_goal)
            edges.push_back(self.vertex(goal))
        best = graph.best_of(address(edges))
        return graph.add_vertex(Item(NO_LABEL, 0, 0, NO_TARGET, NO_TARGET), address(edges), best)

    def number_from(self, goal: HypothesisPtr) -> cython.int:
        """Number the hypotheses in post-order, so that tails come before their heads."""
        self.enter(goal)
        while not self.path.empty():
            top = address(self.path.back())
            if top.backpointer == NULL:
                self.vertex_of[top.id] = self.hypotheses.size()
                self.hypotheses.push_back(top.hypothesis)
                self.path.pop_back()
            elif top.gap == top.backpointer.side.arity:
                top.backpointer, top.gap = top.backpointer.next, 0
            else:
                top.gap += 1
                self.enter(children_of(top.backpointer)[top.gap - 1])
        return 0

    def enter(self, hypothesis: HypothesisPtr) -> cython.int:
        number: cython.size_t = intern(address(self.ids), cast(cython.size_t, hypothesis), self.vertex_of.size())
        if number == self.vertex_of.size():
            self.vertex_of.push_back(ON_PATH)
            self.path.push_back(PathEntry(hypothesis, number, hypothesis.backpointers, 0))
        elif self.vertex_of[number] == ON_PATH:
            self.graph.is_cyclic = True
        return 0

    def vertex(self, hypothesis: HypothesisPtr) -> cython.int:
        """Its number, or -1 if it is in no whole translation."""
        number = find_id(address(self.ids), cast(cython.size_t, hypothesis))
        return -1 if number < 0 else self.vertex_of[number]

    def set_span(self, hypothesis: HypothesisPtr, start: cython.int, end: cython.int) -> cython.int:
        """A hypothesis doesn't know its own. Lists need none, so a search only sets them for a whole forest."""
        vertex = self.vertex(hypothesis)
        if vertex >= 0:
            self.graph.vertices[vertex].item.start, self.graph.vertices[vertex].item.end = start, end
        return 0
