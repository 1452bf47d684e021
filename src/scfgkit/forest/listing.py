"""The k best derivations of a hypergraph, whose nodes become hypotheses with arcs only when the list needs them."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.hypergraph import Hypergraph, NodePtr
from cython.cimports.scfgkit.forest.listing import Option
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, children_of
from cython.cimports.scfgkit.search.kbest import KBest
from cython.cimports.scfgkit.search.scribe import Scribe

from scfgkit.derivations.translation import Translation


class Listing(KBest):
    def __init__(self, graph: Hypergraph, count: int, is_distinct: bool) -> None:
        KBest.__init__(self, is_distinct)
        self.graph = graph
        self.count = min(count, 1 << 40)
        self.most_arcs = 1 << 40 if is_distinct else self.count
        self.options = vector[Option]()
        self.hypotheses = vector[Hypothesis]()
        self.hypotheses.resize(graph.nodes.size())
        for node in range(graph.nodes.size()):
            self.hypotheses[node].score = graph.nodes[node].best

    def translations(self) -> list[Translation]:
        scribe: Scribe = Scribe(self.graph.matched, self.graph.model, bool(self.graph.goal_texts))
        found = []
        for rank in range(self.count):
            if (translation := scribe.translation(self, address(self.hypotheses.back()), rank)) is None:
                break
            found.append(translation)
        return found

    def arcs_of(self, hypothesis: HypothesisPtr) -> ArcPtr:
        self.find_options(address(self.graph.nodes[hypothesis - self.hypotheses.data()]))
        arcs: ArcPtr = NULL
        for index in range(cast(cython.Py_ssize_t, self.options.size()) - 1, -1, -1):
            option = self.options[index]
            arity = option.choice.rule.arity
            arc = cast(ArcPtr, self.arena.allocate(sizeof(Arc) + arity * sizeof(HypothesisPtr)))
            arc[0] = Arc(option.choice.score, option.choice.rule, arcs)
            for gap in range(arity):
                children_of(arc)[gap] = address(self.hypotheses[option.edge[1 + gap]])
            arcs = arc
        self.graph.check_memory(self.arena.size)
        return arcs

    def find_options(self, node: NodePtr) -> cython.int:
        """A node's best edges and rules, the best first."""
        self.options.clear()
        floor: cython.double = -INFINITY
        edge = node.edges
        while edge < node.edges_end:
            bundle = self.graph.bundles[edge[0]]
            for rank in range(bundle.count):
                score = self.graph.edge_best(edge, bundle.choices[rank].score)
                if score <= floor:
                    break
                self.options.push_back(Option(score, edge, bundle.choices + rank))
            if self.options.size() > 2 * self.most_arcs:
                self.keep_best()
                floor = self.options.back().score
            edge = self.graph.next_edge(edge)
        return self.keep_best()

    def keep_best(self) -> cython.int:
        stable_sort(self.options.begin(), self.options.end(), is_better)
        self.options.resize(min(self.options.size(), self.most_arcs))
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def is_better(a: Option, b: Option) -> cython.bint:
    return a.score > b.score
