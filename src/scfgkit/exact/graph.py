"""The hypergraph that the exact search works on. graph.pxd shows its parts."""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import Budget
from cython.cimports.scfgkit.exact.graph import Edge, EdgePtr, Move, MovePtr, Node, NodePtr, NodePtrs, nodes_of
from cython.cimports.scfgkit.parse.types import TemplatePtr


class Graph:
    def __init__(self, budget: Budget, may_loop: bool) -> None:
        self.budget = budget
        self.nodes = vector[NodePtr]()
        self.may_loop = may_loop
        self.is_nonlinear = False

    def add_node(self, copies: cython.int) -> NodePtr:
        node = cast(NodePtr, memset(self.budget.allocate(sizeof(Node)), 0, sizeof(Node)))
        node.copies = copies
        node.number = self.nodes.size()
        self.budget.other_bytes += 3 * sizeof(NodePtr)
        self.nodes.push_back(node)
        return node

    def add_edge(self, node: NodePtr, move: MovePtr, children: NodePtrs) -> EdgePtr:
        size = move.shape.arity * sizeof(NodePtr)
        edge = cast(EdgePtr, self.budget.allocate(sizeof(Edge) + size))
        edge[0] = Edge(move, NULL, 0)
        edge.next = node.edges
        node.edges = edge
        memcpy(nodes_of(edge), children, size)
        return edge

    def new_move(self, shape: TemplatePtr, rule: TemplatePtr, score: cython.double) -> MovePtr:
        move = cast(MovePtr, self.budget.allocate(sizeof(Move)))
        move[0] = Move(shape, rule, score, shape != rule and shape.arity == 2)
        return move

    def gaps_alone(self, arity: cython.int) -> TemplatePtr:
        """The shape that puts its children in a row."""
        shape = self.budget.book.new_template(arity, arity)
        shape.score = 0
        for gap in range(arity):
            shape.symbols[gap] = -1 - gap
        self.budget.book.score_words(shape)
        return shape
