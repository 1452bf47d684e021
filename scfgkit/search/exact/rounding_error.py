"""How far rounding can move a bound, which is a sum of 32-bit floats."""

import cython
from cython import NULL
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, tail_nodes

# For each hyperedge of a derivation:
RELATIVE_ERROR = 8 * 2.0**-24  # of the sum so far; eight roundings
LM_ERROR = 2e-5  # for each unit of the language model's weight
LEAST_ERROR = 1e-9


def rounding_margin(forest: BinarisedForest, floor: float) -> float:
    """If a derivation reaches the floor and its positive scores add up to p, no part of it exceeds |floor| + 2p."""
    sizes: vector[cython.double] = vector[cython.double](forest.nodes.size())  # the most hyperedges below each node
    positives: vector[cython.double] = vector[cython.double](forest.nodes.size())  # and the highest p
    most_size: cython.double = 1
    most_positive: cython.double = 0
    for node in forest.nodes:
        edge = node.edges
        while edge != NULL:
            size: cython.double = 1
            positive: cython.double = max(edge.score, 0)
            for gap in range(edge.side.arity):
                size += sizes[tail_nodes(edge)[gap].number]
                positive += positives[tail_nodes(edge)[gap].number]
            sizes[node.number], most_size = max(sizes[node.number], size), max(most_size, size)
            positives[node.number], most_positive = max(positives[node.number], positive), max(most_positive, positive)
            edge = edge.next
    lm_error = LM_ERROR * fabs(forest.budget.rules.lm_weight)
    return most_size * (RELATIVE_ERROR * (fabs(floor) + 2 * most_positive) + lm_error + LEAST_ERROR)
