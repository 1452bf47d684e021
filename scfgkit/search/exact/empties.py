"""Separates a node's empty derivations from those with words, so that the bounds know which words can meet."""

import cython
from cython import NULL
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryNodePtr, tail_nodes
from cython.cimports.scfgkit.search.exact.budget import spend


def split_off_empties(forest: BinarisedForest) -> None:
    """Move each node's derivations without target words to a new, empty node. The forest must have no loops."""
    nodes: vector[BinaryNodePtr] = forest.nodes
    empties: vector[BinaryNodePtr] = vector[BinaryNodePtr](nodes.size())
    tails = cython.declare(BinaryNodePtr[2])
    for node in nodes:
        edge = node.edges
        node.edges = NULL
        while edge != NULL:
            spend(forest.budget, 1)
            following, arity = edge.next, edge.side.arity
            for empty_tails in range(1 << arity):  # bit g is set if gap g takes the empty node
                exists: cython.bint = True
                for gap in range(arity):
                    tail = tail_nodes(edge)[gap]
                    tails[gap] = empties[tail.number] if empty_tails >> gap & 1 else tail
                    exists = exists and tails[gap] != NULL and tails[gap].edges != NULL
                if not exists:
                    continue
                if empty_tails + 1 == 1 << arity and edge.side.length == arity:
                    if empties[node.number] == NULL:
                        empties[node.number] = forest.add_node(1)
                        empties[node.number].is_empty = True
                    forest.add_edge(empties[node.number], edge.side, edge.score, tails)
                elif empty_tails:
                    forest.add_edge(node, edge.side, edge.score, tails)
                else:
                    edge.next, node.edges = node.edges, edge
            edge = following
    for index in range(forest.goals.size()):
        if empties[forest.goals[index].number] != NULL:
            forest.goals.push_back(empties[forest.goals[index].number])
