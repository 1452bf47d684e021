"""The forest that the exact search works on. binarised.pxd shows its parts."""

import cython
from cython import cast, sizeof
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.exact.binarised import (
    BinaryEdge,
    BinaryEdgePtr,
    BinaryNode,
    BinaryNodePtr,
    BinaryNodePtrs,
    tail_nodes,
)
from cython.cimports.scfgkit.search.exact.budget import SearchBudget


class BinarisedForest:
    def __init__(self, budget: SearchBudget, may_loop: bool) -> None:
        self.budget = budget
        self.nodes = vector[BinaryNodePtr]()
        self.may_loop = may_loop
        self.is_nonlinear = False

    def add_node(self, copies: cython.int) -> BinaryNodePtr:
        node = cast(BinaryNodePtr, memset(self.budget.allocate(sizeof(BinaryNode)), 0, sizeof(BinaryNode)))
        node.copies = copies
        node.number = self.nodes.size()
        self.budget.other_bytes += 3 * sizeof(BinaryNodePtr)
        self.nodes.push_back(node)
        return node

    def add_edge(
        self, node: BinaryNodePtr, side: TargetSidePtr, score: cython.double, tails: BinaryNodePtrs
    ) -> BinaryEdgePtr:
        size = side.arity * sizeof(BinaryNodePtr)
        edge = cast(BinaryEdgePtr, self.budget.allocate(sizeof(BinaryEdge) + size))
        edge.side, edge.score, edge.next = side, score, node.edges
        node.edges = edge
        memcpy(tail_nodes(edge), tails, size)
        return edge
