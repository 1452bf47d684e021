"""The order in which the exact search fills nodes: once each, or until nothing changes where insertions loop."""

import cython
from cython import NULL, address
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import spend
from cython.cimports.scfgkit.exact.graph import Graph, ItemPtr, NodePtr, items_of, nodes_of
from cython.cimports.scfgkit.exact.hooks import HookSearch

from scfgkit.errors import InputError

SETTLED = cython.declare(cython.int, -1)


@cython.cclass
class Sweeper:
    graph: Graph
    search: HookSearch
    mark: cython.int  # an item with this mark is on the path in hand, and one with the next is known to be on no loop

    def __init__(self, graph: Graph, search: HookSearch) -> None:
        self.graph = graph
        self.search = search
        self.mark = 0

    def sweep(self) -> None:
        first: cython.size_t = 0
        count: cython.size_t = self.graph.nodes.size()
        for index in range(count):
            if not self.graph.may_loop:
                self.search.fill(self.graph.nodes[index])
            elif index + 1 == count or self.graph.nodes[index + 1].width > self.graph.nodes[index].width:
                self.settle(first, index + 1)
                first = index + 1
        root = self.graph.add_node(0)  # without copies it has no state, and so at most one item
        for goal in self.graph.goals:
            self.graph.add_edge(root, self.search.pass_on, address(goal))
        self.search.fill(root)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def settle(self, first: cython.size_t, end: cython.size_t) -> cython.int:
        """Bellman-Ford over the nodes of one width. Ways other than the best are listed once the scores are final."""
        keeps_ways = self.search.node_items.keeps_ways
        self.search.node_items.keeps_ways = False
        clock: cython.int = -1
        while clock < self.search.clock:
            clock = self.search.clock
            for index in range(first, end):
                if self.is_stale(self.graph.nodes[index]):
                    self.search.fill(self.graph.nodes[index])
            self.mark += 2
            for index in range(first, end):
                for rank in range(self.graph.nodes[index].shelf.count):
                    self.refuse_loops_from(self.graph.nodes[index].shelf.items[rank])
        self.search.node_items.keeps_ways = keeps_ways
        for index in range(first, end):
            node = self.graph.nodes[index]
            for rank in range(node.shelf.count):
                node.shelf.items[rank].mark = SETTLED
                if keeps_ways:
                    node.shelf.items[rank].ways = NULL
            if keeps_ways:
                self.search.fill(node)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_stale(self, node: NodePtr) -> cython.bint:
        edge = node.edges
        while edge != NULL:
            spend(self.graph.budget, 1)
            for gap in range(edge.move.shape.arity):
                if nodes_of(edge)[gap].changed_at >= node.filled_at:
                    return True
            edge = edge.next
        return node.filled_at == 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def refuse_loops_from(self, start: ItemPtr) -> cython.int:
        """The best ways form a loop only if going round it raises the score, and then they do sooner or later."""
        path: vector[ItemPtr] = vector[ItemPtr](1, start)
        while not path.empty():
            item = path.back()
            item.mark = self.mark
            unvisited: ItemPtr = NULL
            for gap in range(item.ways.move.shape.arity):
                child = items_of(item.ways)[gap]
                if child.mark == self.mark:
                    raise self.endless_gain(path, child)
                if child.mark != SETTLED and child.mark < self.mark:
                    unvisited = child
            if unvisited == NULL:
                item.mark = self.mark + 1
                path.pop_back()
            else:
                path.push_back(unvisited)
        return 0

    @cython.cfunc
    def endless_gain(self, path: vector[ItemPtr], again: ItemPtr) -> InputError:
        ids = set()
        is_on_loop = False
        for item in path:
            is_on_loop |= item == again
            if is_on_loop and item.ways.move.rule != NULL:
                ids.add(item.ways.move.rule.label)
        labels = sorted([f"[{name}]" for name, id_ in self.graph.budget.book.lexicon.label_ids.items() if id_ in ids])
        return InputError(
            f"a loop of insertions through {', '.join(labels)} raises the score without end, so no translation is the "
            "best; lower the scores of the rules with an empty source side, or the bonus for a word"
        )
