"""Holds a forest in a few bytes an edge, and works out each node's best and inside score as it is added."""

import cython
from cython import address, cast, sizeof
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import sort, stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.hypergraph import (
    NO_TARGET,
    Bundle,
    Choice,
    ChoicePtr,
    Choices,
    Head,
    Node,
    OpenNode,
    OpenNodePtr,
)
from cython.cimports.scfgkit.forest.log_sum import add_term, empty_sum, value_of
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.parse.matched import MatchedSentence

from scfgkit.derivations.derivation import Span
from scfgkit.errors import InputError
from scfgkit.model.model import Model


class Hypergraph:
    """Once its goal is added it never changes, so threads can share it."""

    def __init__(self, matched: MatchedSentence, model: Model, memory: int) -> None:
        self.matched = matched
        self.model = model
        self.memory = min(memory, 1 << 62)
        self.goal_texts = cast(list, [])
        self.arena = Arena()
        self.bundles = vector[Bundle]()
        self.nodes = vector[Node]()
        self.open_nodes = vector[OpenNode]()
        self.open_ids: IdMap
        self.open_bytes = 0

    def add_bundle(self, choices: Choices) -> cython.int:
        """Returns its number."""
        stable_sort(choices.begin(), choices.end(), is_better)
        size = choices.size() * sizeof(Choice)
        kept = cast(ChoicePtr, memcpy(self.arena.allocate(size), choices.data(), size))
        total = empty_sum()
        for index in range(choices.size()):
            add_term(address(total), kept[index].score)
        self.bundles.push_back(Bundle(kept, choices.size(), kept.rule.arity, kept.score, value_of(total)))
        return self.bundles.size() - 1

    def add_edge(self, head: Head, bundle: cython.int, children: cython.p_int) -> cython.int:
        key: uint64_t = pair_key(head.label, (head.target_start + 1) << 16 | (head.target_end + 1))
        index: cython.size_t = intern(address(self.open_ids), key, self.open_nodes.size())
        if index == self.open_nodes.size():
            self.open_nodes.resize(index + 1)
            self.open_nodes[index].key = key
            self.open_nodes[index].head = head
        edges = address(self.open_nodes[index].edges)
        room = edges.capacity()
        edges.push_back(bundle)
        for gap in range(self.bundles[bundle].arity):
            edges.push_back(children[gap])
        if edges.capacity() > room:
            self.open_bytes += (edges.capacity() - room) * sizeof(cython.int)
            self.check_memory(0)
        return 0

    def close_nodes(self, start: cython.int, end: cython.int) -> cython.int:
        """Make nodes of the edges added since the last call, ordered by their heads. Returns the first's number."""
        first: cython.int = self.nodes.size()
        order: vector[OpenNodePtr] = vector[OpenNodePtr]()
        for index in range(self.open_nodes.size()):
            order.push_back(address(self.open_nodes[index]))
        sort(order.begin(), order.end(), by_head)
        for finished in order:
            self.add_node(finished, start, end)
        self.open_nodes.clear()
        clear_ids(address(self.open_ids))
        self.open_bytes = 0
        self.check_memory(0)
        return first

    def add_node(self, finished: OpenNodePtr, start: cython.int, end: cython.int) -> cython.int:
        size = finished.edges.size() * sizeof(cython.int)
        edge = cast(cython.p_int, memcpy(self.arena.allocate(size), finished.edges.data(), size))
        node: Node = Node(-INFINITY, 0, edge, edge + finished.edges.size(), start, end, finished.head)
        inside = empty_sum()
        while edge < node.edges_end:
            node.best = max(node.best, self.edge_best(edge, self.bundles[edge[0]].best))
            add_term(address(inside), self.edge_inside(edge))
            edge = self.next_edge(edge)
        node.inside = value_of(inside)
        self.nodes.push_back(node)
        return 0

    def check_memory(self, more: cython.size_t) -> cython.int:
        size = self.arena.size + self.matched.book.arena.size + self.open_bytes + more
        if size + self.nodes.capacity() * sizeof(Node) + self.bundles.capacity() * sizeof(Bundle) > self.memory:
            raise InputError(
                f"the forest of this sentence needs more than {self.memory / 2**20:,.6g} MB of memory; "
                "allow more, or lower the limits"
            )
        return 0

    def next_edge(self, edge: cython.p_int) -> cython.p_int:
        return edge + 1 + self.bundles[edge[0]].arity

    def edge_best(self, edge: cython.p_int, own: cython.double) -> cython.double:
        for gap in range(self.bundles[edge[0]].arity):
            own += self.nodes[edge[1 + gap]].best
        return own

    def edge_inside(self, edge: cython.p_int) -> cython.double:
        score = self.bundles[edge[0]].total
        for gap in range(self.bundles[edge[0]].arity):
            score += self.nodes[edge[1 + gap]].inside
        return score

    @property
    def total(self) -> float:
        return self.nodes.back().inside

    def names(self) -> list[tuple[str, Span, Span | None]]:
        """The fields of a `forest.Node` for all nodes but the goal.

        Two can be namesakes, where unary rules make a label that other rules made too.
        """
        labels = {number: label for label, number in self.matched.book.lexicon.label_ids.items()}
        names = []
        for index in range(self.nodes.size() - 1):
            node = self.nodes[index]
            target = (
                None if node.head.target_start == NO_TARGET else (node.head.target_start - 1, node.head.target_end - 1)
            )
            names.append((labels[node.head.label], (node.start - 1, node.end - 1), target))
        return names

    def count(self) -> int:
        counts: list[int] = []
        for node in self.nodes:
            PyErr_CheckSignals()
            total: int = 0
            edge = node.edges
            while edge < node.edges_end:
                ways: int = self.bundles[edge[0]].count
                for gap in range(self.bundles[edge[0]].arity):
                    ways *= counts[edge[1 + gap]]
                total += ways
                edge = self.next_edge(edge)
            counts.append(total)
        return counts[-1]


@cython.cfunc
@cython.exceptval(check=False)
def is_better(a: Choice, b: Choice) -> cython.bint:
    return a.score > b.score


@cython.cfunc
@cython.exceptval(check=False)
def by_head(a: OpenNodePtr, b: OpenNodePtr) -> cython.bint:
    return a.key < b.key
