"""The inside algorithm over whole numbers of any size: how many derivations each vertex has."""

import cython
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph, tails_of
from cython.cimports.scfgkit.native.interrupts import check_interrupts

from scfgkit.errors import InputError

# Rules that read no word can square the count at each step. Counts stop growing here, so the work stays bounded.
MAX_COUNT_BITS = 100_000
MAX_COUNT = 2**MAX_COUNT_BITS


def count_of_goal(graph: Hypergraph, counts: list[int]) -> int:
    extend_counts(graph, counts)
    if counts[-1] >= MAX_COUNT:
        raise InputError(f"this sentence has more than 2^{MAX_COUNT_BITS} derivations, which is the limit of a count")
    return counts[-1]


def extend_counts(graph: Hypergraph, counts: list[int]) -> None:
    """Append the counts of the vertices that `counts` lacks. The hyperedges of the earlier vertices are not read."""
    number: cython.size_t
    for number in range(len(counts), graph.vertices.size()):
        check_interrupts()
        total: int = 0
        edge = graph.vertices[number].edges
        while edge < graph.vertices[number].edges_end:
            product: int = graph.bundles[edge.bundle].count
            for gap in range(graph.bundles[edge.bundle].arity):
                product *= counts[tails_of(edge)[gap]]
                if gap > 1 and product > MAX_COUNT:
                    product = MAX_COUNT
            total += product
            edge = graph.next_edge(edge)
        counts.append(min(total, MAX_COUNT))
