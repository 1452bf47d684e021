"""The hypergraph that every search returns. graph.pxd shows its parts."""

from __future__ import annotations

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import (
    NO_LABEL,
    NO_TARGET,
    Bundle,
    HyperedgePtr,
    Item,
    PackedEdges,
    ScoredRule,
    ScoredRulePtr,
    Vertex,
    tails_of,
)
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import TargetSidePtr

from scfgkit.derivations.steps import Span
from scfgkit.errors import InputError
from scfgkit.model.model import Model
from scfgkit.rules.auxiliary import is_auxiliary


class EdgeSource:
    """Gives the vertices of a lazy hypergraph their hyperedges."""

    def add_edges(self, graph: Hypergraph, vertex: cython.int) -> cython.int:
        raise NotImplementedError


class Hypergraph:
    """Unless it is lazy, it never changes once its goal is added, so threads can share it."""

    def __init__(
        self, rules: SentenceRules, model: Model, scores_text: bool, memory: int = 1 << 62, refusal: str = ""
    ) -> None:
        """The graph and its k-best lists may take `memory` bytes. `refusal` replaces the usual error for more."""
        self.rules = rules
        self.model = model
        self.scores_text = scores_text
        self.has_one_text = self.is_binarised = self.is_cyclic = False
        self.memory = min(memory, 1 << 62)
        self.refusal = refusal or (
            f"the forest of this sentence needs more than {memory / 2**20:,.6g} MB of memory; "
            "allow more, or lower the limits"
        )
        self.arena = Arena()
        self.edge_arena = Arena()
        self.bundles = vector[Bundle]()
        self.vertices = vector[Vertex]()
        self.edge_source: EdgeSource | None = None

    def add_bundle(self, rules: ScoredRulePtr, count: cython.int) -> cython.int:
        """Copy the rules into a new bundle, and return its number."""
        size = count * sizeof(ScoredRule)
        kept = cast(ScoredRulePtr, memcpy(self.arena.allocate(size), rules, size))
        self.bundles.push_back(Bundle(kept, count, kept.side.arity))
        return self.bundles.size() - 1

    def add_vertex(self, item: Item, edges: PackedEdges, best: cython.double) -> cython.int:
        """The vertex that is added last is the goal."""
        self.goal: cython.int = self.vertices.size()
        self.vertices.push_back(Vertex(best, NULL, NULL, item))
        return self.set_edges(self.goal, edges)

    def add_unexpanded(self, best: cython.double) -> cython.int:
        self.vertices.push_back(Vertex(best, NULL, NULL, Item(NO_LABEL, 0, 0, NO_TARGET, NO_TARGET)))
        return 0

    def expand(self, vertex: cython.int) -> cython.int:
        if self.vertices[vertex].edges == NULL and self.edge_source is not None:
            self.edge_source.add_edges(self, vertex)
        return 0

    def set_edges(self, vertex: cython.int, edges: PackedEdges) -> cython.int:
        size = edges.size() * sizeof(cython.int)
        first = cast(HyperedgePtr, memcpy(self.edge_arena.allocate(size), edges.data(), size))
        self.vertices[vertex].edges, self.vertices[vertex].edges_end = first, first + edges.size()
        return self.check_memory(0)

    def best_of(self, edges: PackedEdges) -> cython.double:
        """The Viterbi score of a vertex with these hyperedges."""
        best: cython.double = -INFINITY
        edge = cast(HyperedgePtr, edges.data())
        while edge < cast(HyperedgePtr, edges.data() + edges.size()):
            best = max(best, self.best_with(edge, self.bundles[edge.bundle].rules.score))
            edge = self.next_edge(edge)
        return best

    def best_with(self, edge: HyperedgePtr, rule_score: cython.double) -> cython.double:
        """The rule's score plus each tail's best. Every sum over a derivation has this order, so all round alike."""
        for gap in range(self.bundles[edge.bundle].arity):
            rule_score += self.vertices[tails_of(edge)[gap]].best
        return rule_score

    def next_edge(self, edge: HyperedgePtr) -> HyperedgePtr:
        return cast(HyperedgePtr, tails_of(edge) + self.bundles[edge.bundle].arity)

    def first_side(self, vertex: cython.int) -> TargetSidePtr:
        """The side of a vertex's first hyperedge. All agree on whether they apply a rule, and on their parts."""
        return self.bundles[self.vertices[vertex].edges.bundle].rules.side

    def check_memory(self, more: cython.size_t) -> cython.int:
        size = self.arena.size + self.edge_arena.size + self.rules.arena.size + more
        if size + self.vertices.capacity() * sizeof(Vertex) + self.bundles.capacity() * sizeof(Bundle) > self.memory:
            raise InputError(self.refusal)
        return 0

    @property
    def has_parse(self) -> bool:
        return self.vertices[self.goal].edges < self.vertices[self.goal].edges_end

    def items(self) -> list[tuple[str, Span, Span | None] | None]:
        """For each vertex, the fields of its `Node`, or None for the goal and a rule's pieces. Some may be equal."""
        items: list[tuple[str, Span, Span | None] | None] = []
        for vertex in range(self.vertices.size()):
            item = self.vertices[vertex].item
            target = None if item.target_start == NO_TARGET else (item.target_start - 1, item.target_end - 1)
            is_node: cython.bint = item.label != NO_LABEL and self.first_side(vertex).rule != NULL
            is_node = is_node and not is_auxiliary(self.rules.lexicon.labels[item.label])
            span = item.start - 1, item.end - 1
            items.append((self.rules.lexicon.labels[item.label], span, target) if is_node else None)
        return items
