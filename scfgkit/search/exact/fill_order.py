"""The order in which the exact search fills nodes: once each, or until nothing changes where insertions loop."""

import cython
from cython import NULL, address
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph
from cython.cimports.scfgkit.search.backtrace import Backtrace
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryNodePtr, tail_nodes
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.hooks import HookSearch
from cython.cimports.scfgkit.search.exact.recombiner import mark_of
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, children_of

from scfgkit.errors import InputError

SETTLED = cython.declare(cython.int, -1)


@cython.cclass
class Scheduler:
    graph: BinarisedForest
    search: HookSearch
    # A hypothesis with this mark is on the path in hand, and one with the next is known to be on no cycle.
    mark: cython.int

    def __init__(self, graph: BinarisedForest, search: HookSearch) -> None:
        self.graph = graph
        self.search = search
        self.mark = 0

    def fill_all(self) -> None:
        first: cython.size_t = 0
        count: cython.size_t = self.graph.nodes.size()
        for index in range(count):
            if not self.graph.may_loop:
                self.search.fill(self.graph.nodes[index])
            elif index + 1 == count or self.graph.nodes[index + 1].width > self.graph.nodes[index].width:
                self.settle(first, index + 1)
                first = index + 1

    def fill_empties(self) -> None:
        for node in self.graph.nodes:
            if node.is_empty:
                self.search.fill(node)

    def hypergraph(self) -> Hypergraph:
        """Of the hypotheses that the nodes have now."""
        root = self.graph.add_node(0)  # without copies it has no state, and so at most one hypothesis
        for goal in self.graph.goals:
            self.graph.add_edge(root, self.search.pass_on, 0, address(goal))
        self.search.fill(root)

        backtrace: Backtrace = Backtrace(self.graph.budget.new_graph())
        backtrace.graph.is_binarised = True
        backtrace.goals.assign(root.hypotheses.members, root.hypotheses.members + root.hypotheses.count)
        backtrace.build()
        for node in self.graph.nodes:
            for rank in range(0 if self.search.uses_hooks else node.hypotheses.count):
                backtrace.set_span(node.hypotheses.members[rank], node.start, node.start + node.width)
        return backtrace.graph

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def settle(self, first: cython.size_t, end: cython.size_t) -> cython.int:
        """Bellman-Ford over the nodes of one width. Only once the scores are final are all backpointers kept."""
        keeps_all = self.search.of_node.keeps_all
        self.search.of_node.keeps_all = False
        clock: cython.int = -1
        while clock < self.search.clock:
            clock = self.search.clock
            for index in range(first, end):
                if self.is_stale(self.graph.nodes[index]):
                    self.search.fill(self.graph.nodes[index])
            self.mark += 2
            for index in range(first, end):
                for rank in range(self.graph.nodes[index].hypotheses.count):
                    self.refuse_loops_from(self.graph.nodes[index].hypotheses.members[rank])
        self.search.of_node.keeps_all = keeps_all
        for index in range(first, end):
            node = self.graph.nodes[index]
            for rank in range(node.hypotheses.count):
                mark_of(node.hypotheses.members[rank])[0] = SETTLED
                if keeps_all:
                    node.hypotheses.members[rank].backpointers = NULL
            if keeps_all:
                self.search.fill(node)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_stale(self, node: BinaryNodePtr) -> cython.bint:
        edge = node.edges
        while edge != NULL:
            spend(self.graph.budget, 1)
            for gap in range(edge.side.arity):
                if tail_nodes(edge)[gap].changed_at >= node.filled_at:
                    return True
            edge = edge.next
        return node.filled_at == 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def refuse_loops_from(self, start: HypothesisPtr) -> cython.int:
        """The best backpointers form a cycle if, and in the end only if, going round it raises the score."""
        path: vector[HypothesisPtr] = vector[HypothesisPtr](1, start)
        while not path.empty():
            hypothesis = path.back()
            mark_of(hypothesis)[0] = self.mark
            unvisited: HypothesisPtr = NULL
            for gap in range(hypothesis.backpointers.side.arity):
                child = children_of(hypothesis.backpointers)[gap]
                if mark_of(child)[0] == self.mark:
                    raise self.endless_gain(path, child)
                if mark_of(child)[0] != SETTLED and mark_of(child)[0] < self.mark:
                    unvisited = child
            if unvisited == NULL:
                mark_of(hypothesis)[0] = self.mark + 1
                path.pop_back()
            else:
                path.push_back(unvisited)
        return 0

    @cython.cfunc
    def endless_gain(self, path: vector[HypothesisPtr], again: HypothesisPtr) -> InputError:
        ids = set()
        is_on_loop = False
        for hypothesis in path:
            is_on_loop |= hypothesis == again
            if is_on_loop and hypothesis.backpointers.side.rule != NULL:
                ids.add(hypothesis.backpointers.side.label)
        labels = sorted([f"[{name}]" for name, id_ in self.graph.budget.rules.lexicon.label_ids.items() if id_ in ids])
        return InputError(
            f"a loop of insertions through {', '.join(labels)} raises the score without end, so no translation is the "
            "best; lower the scores of the rules with an empty source side, or the bonus for a word"
        )
