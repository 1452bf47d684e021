"""Follows the backpointers from a search's whole translations, and makes a hypergraph of what they reach."""

import cython
from cython import NULL, address, cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import NO_LABEL, NO_TARGET, EdgeSource, Hypergraph, Item, ScoredRule
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.scoring.compact_sides import whole_side
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.backtrace import ON_PATH, PathEntry
from cython.cimports.scfgkit.search.hypothesis import BackpointerPtr, HypothesisPtr, children_of


class Backtrace(EdgeSource):
    """Fill `goals`, the best first, and then call either `build` or `lazy_graph`."""

    def __init__(self, graph: Hypergraph, has_compact_sides: bool = False) -> None:
        self.graph = graph
        self.compact_rules: SentenceRules = graph.rules if has_compact_sides else None
        self.goals = vector[HypothesisPtr]()
        self.ids: IdMap
        self.vertex_of = vector[cython.int]()
        self.hypotheses = vector[HypothesisPtr]()
        self.path = vector[PathEntry]()
        self.edges = vector[cython.int]()

    def build(self) -> cython.int:
        graph = self.graph
        for goal in self.goals:
            self.number_from(goal)
        graph.vertices.reserve(self.hypotheses.size() + 1)
        for hypothesis in self.hypotheses:
            self.pack_edges(graph, hypothesis)
            item = Item(self.side_of(hypothesis.backpointers).label, 0, 0, NO_TARGET, NO_TARGET)
            graph.add_vertex(item, address(self.edges), hypothesis.score)
        return self.add_goal(graph)

    def lazy_graph(self, arena: Arena) -> Hypergraph:
        """A hypergraph that follows backpointers on demand. `arena` holds the hypotheses, which must form no cycle."""
        graph = self.graph
        self.add_goal(graph)
        self.hypotheses.push_back(NULL)  # for the goal
        graph.edge_source, self.arena = self, arena
        self.graph = None  # a cycle of references would delay freeing the arena
        return graph

    def add_edges(self, graph: Hypergraph, vertex: cython.int) -> cython.int:
        self.pack_edges(graph, self.hypotheses[vertex])
        return graph.set_edges(vertex, address(self.edges))

    def pack_edges(self, graph: Hypergraph, hypothesis: HypothesisPtr) -> cython.int:
        self.edges.clear()
        backpointer = hypothesis.backpointers
        while backpointer != NULL:
            rule: ScoredRule = ScoredRule(self.side_of(backpointer), backpointer.score)
            self.edges.push_back(graph.add_bundle(address(rule), 1))
            for gap in range(rule.side.arity):
                self.edges.push_back(self.tail(graph, children_of(backpointer)[gap]))
            backpointer = backpointer.next
        return 0

    def side_of(self, backpointer: BackpointerPtr) -> TargetSidePtr:
        rule = backpointer.rule
        return rule.side if self.compact_rules is None else whole_side(self.compact_rules, rule.compact)

    def add_goal(self, graph: Hypergraph) -> cython.int:
        self.edges.clear()
        rule: ScoredRule = ScoredRule(graph.rules.gaps_alone(1), 0)
        to_goal = graph.add_bundle(address(rule), 1)
        for goal in self.goals:
            self.edges.push_back(to_goal)
            self.edges.push_back(self.tail(graph, goal))
        best = graph.best_of(address(self.edges))
        return graph.add_vertex(Item(NO_LABEL, 0, 0, NO_TARGET, NO_TARGET), address(self.edges), best)

    def tail(self, graph: Hypergraph, hypothesis: HypothesisPtr) -> cython.int:
        """The vertex of a hypothesis. In a lazy hypergraph, the first call adds it."""
        number: cython.size_t = intern(address(self.ids), cast(cython.size_t, hypothesis), self.vertex_of.size())
        if number == self.vertex_of.size():
            self.vertex_of.push_back(self.hypotheses.size())
            self.hypotheses.push_back(hypothesis)
            graph.add_unexpanded(hypothesis.score)
        return self.vertex_of[number]

    def number_from(self, goal: HypothesisPtr) -> cython.int:
        """Number the hypotheses in post-order, so that tails come before their heads."""
        self.enter(goal)
        while not self.path.empty():
            top = address(self.path.back())
            if top.backpointer == NULL:
                self.vertex_of[top.id] = self.hypotheses.size()
                self.hypotheses.push_back(top.hypothesis)
                self.path.pop_back()
            elif top.gap == self.side_of(top.backpointer).arity:
                top.backpointer, top.gap = top.backpointer.next, 0
            else:
                top.gap += 1
                self.enter(children_of(top.backpointer)[top.gap - 1])
        return 0

    def enter(self, hypothesis: HypothesisPtr) -> cython.int:
        poll_interrupts()
        number: cython.size_t = intern(address(self.ids), cast(cython.size_t, hypothesis), self.vertex_of.size())
        if number == self.vertex_of.size():
            self.vertex_of.push_back(ON_PATH)
            self.path.push_back(PathEntry(hypothesis, number, hypothesis.backpointers, 0))
        elif self.vertex_of[number] == ON_PATH:
            self.graph.is_cyclic = True
        return 0

    def set_span(self, hypothesis: HypothesisPtr, start: cython.int, end: cython.int) -> cython.int:
        """Give a hypothesis's vertex its span, which hypotheses don't store. Forests need spans, and lists don't."""
        number = find_id(address(self.ids), cast(cython.size_t, hypothesis))
        if number >= 0:
            item = address(self.graph.vertices[self.vertex_of[number]].item)
            item.start, item.end = start, end
        return 0
