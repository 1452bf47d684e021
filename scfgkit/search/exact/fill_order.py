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

FINAL = cython.declare(cython.int, -1)  # the mark of a hypothesis whose score is final


@cython.cclass
class Scheduler:
    forest: BinarisedForest
    search: HookSearch
    # A hypothesis with this mark is on the current path of the search for cycles; mark + 1 is known to be on no cycle.
    mark: cython.int

    def __init__(self, forest: BinarisedForest, search: HookSearch) -> None:
        self.forest = forest
        self.search = search
        self.mark = 0

    def fill_all(self) -> None:
        first: cython.size_t = 0
        count: cython.size_t = self.forest.nodes.size()
        for index in range(count):
            if not self.forest.may_loop:
                self.search.fill(self.forest.nodes[index])
            elif index + 1 == count or self.forest.nodes[index + 1].width > self.forest.nodes[index].width:
                self.fill_until_stable(first, index + 1)
                first = index + 1

    def fill_empties(self) -> None:
        for node in self.forest.nodes:
            if node.is_empty:
                self.search.fill(node)

    def hypergraph(self) -> Hypergraph:
        """Build the hypergraph of the nodes' hypotheses, under one root above all the goals."""
        root = self.forest.add_node(0)  # with 0 copies it has no LM state, and so at most one hypothesis
        for goal in self.forest.goals:
            self.forest.add_edge(root, self.search.one_gap, 0, address(goal))
        self.search.fill(root)

        backtrace: Backtrace = Backtrace(self.forest.budget.new_graph())
        backtrace.graph.is_binarised = True
        backtrace.goals.assign(root.hypotheses.members, root.hypotheses.members + root.hypotheses.count)
        backtrace.build()
        for node in self.forest.nodes:
            for rank in range(0 if self.search.uses_hooks else node.hypotheses.count):
                backtrace.set_span(node.hypotheses.members[rank], node.start, node.start + node.width)
        return backtrace.graph

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill_until_stable(self, first: cython.size_t, end: cython.size_t) -> cython.int:
        """Bellman-Ford over the nodes of one width. Only once the scores are final are all backpointers kept."""
        keeps_all = self.search.node_recombiner.keeps_all
        self.search.node_recombiner.keeps_all = False
        clock: cython.int = -1
        while clock < self.search.clock:
            clock = self.search.clock
            for index in range(first, end):
                if self.is_stale(self.forest.nodes[index]):
                    self.search.fill(self.forest.nodes[index])
            self.mark += 2
            for index in range(first, end):
                for rank in range(self.forest.nodes[index].hypotheses.count):
                    self.refuse_loops_from(self.forest.nodes[index].hypotheses.members[rank])
        self.search.node_recombiner.keeps_all = keeps_all
        for index in range(first, end):
            node = self.forest.nodes[index]
            for rank in range(node.hypotheses.count):
                mark_of(node.hypotheses.members[rank])[0] = FINAL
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
            spend(self.forest.budget, 1)
            for gap in range(edge.side.arity):
                if tail_nodes(edge)[gap].changed_at >= node.filled_at:
                    return True
            edge = edge.next
        return node.filled_at == 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def refuse_loops_from(self, start: HypothesisPtr) -> cython.int:
        """Raise if the best backpointers form a cycle. As in Bellman-Ford, such a cycle has a positive score."""
        path: vector[HypothesisPtr] = vector[HypothesisPtr](1, start)
        while not path.empty():
            hypothesis = path.back()
            mark_of(hypothesis)[0] = self.mark
            unvisited: HypothesisPtr = NULL
            for gap in range(hypothesis.backpointers.rule.side.arity):
                child = children_of(hypothesis.backpointers)[gap]
                if mark_of(child)[0] == self.mark:
                    raise self.positive_loop_error(path, child)
                if mark_of(child)[0] != FINAL and mark_of(child)[0] < self.mark:
                    unvisited = child
            if unvisited == NULL:
                mark_of(hypothesis)[0] = self.mark + 1
                path.pop_back()
            else:
                path.push_back(unvisited)
        return 0

    @cython.cfunc
    def positive_loop_error(self, path: vector[HypothesisPtr], again: HypothesisPtr) -> InputError:
        ids = set()
        is_on_loop = False
        for hypothesis in path:
            is_on_loop |= hypothesis == again
            if is_on_loop and hypothesis.backpointers.rule.side.rule != NULL:
                ids.add(hypothesis.backpointers.rule.side.label)
        labels = sorted([f"[{name}]" for name, id_ in self.forest.budget.rules.lexicon.label_ids.items() if id_ in ids])
        return InputError(
            f"a loop of insertions through {', '.join(labels)} raises the score without end, so no translation is the "
            "best; lower the scores of the rules with an empty source side, or the bonus for a word"
        )
