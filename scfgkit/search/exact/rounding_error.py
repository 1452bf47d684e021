"""How far rounding can move a bound, which is a sum of 32-bit floats."""

import cython
from cython import NULL
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, tail_nodes

# These are the allowances for each hyperedge of a derivation.
RELATIVE_ERROR = 8 * 2.0**-24  # eight roundings of a 32-bit float, as a fraction of the sum so far
LM_ERROR = 2e-5  # in log10, for the automaton's gains; it is ten times automaton.py's SAME_LOG10
MIN_ERROR = 1e-9  # keeps the margin above 0 when the floor and the weights are tiny


def rounding_margin(forest: BinarisedForest, floor: float) -> float:
    """n * (RELATIVE_ERROR * (|floor| + 2p) + LM_ERROR * |lm_weight| + MIN_ERROR).

    No derivation has more than n hyperedges, or positive scores that add up to more than p. So in a derivation that
    reaches the floor, no partial sum is larger in size than |floor| + 2p.
    """
    sizes: vector[cython.double] = vector[cython.double](forest.nodes.size())  # n for each node
    positives: vector[cython.double] = vector[cython.double](forest.nodes.size())  # p for each node
    max_size: cython.double = 1
    max_positive: cython.double = 0
    for node in forest.nodes:
        edge = node.edges
        while edge != NULL:
            size: cython.double = 1
            positive: cython.double = max(edge.score, 0)
            for gap in range(edge.side.arity):
                size += sizes[tail_nodes(edge)[gap].number]
                positive += positives[tail_nodes(edge)[gap].number]
            sizes[node.number], max_size = max(sizes[node.number], size), max(max_size, size)
            positives[node.number], max_positive = max(positives[node.number], positive), max(max_positive, positive)
            edge = edge.next
    lm_error = LM_ERROR * fabs(forest.budget.rules.lm_weight)
    return max_size * (RELATIVE_ERROR * (fabs(floor) + 2 * max_positive) + lm_error + MIN_ERROR)
