"""The inside algorithm over whole numbers of any size: how many derivations each vertex has."""

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph, tails_of


def count_derivations(graph: Hypergraph, counts: list[int]) -> int:
    """Of the last vertex. It extends `counts`, those of the first vertices, and doesn't read their hyperedges."""
    number: cython.size_t
    for number in range(len(counts), graph.vertices.size()):
        PyErr_CheckSignals()
        total: int = 0
        edge = graph.vertices[number].edges
        while edge < graph.vertices[number].edges_end:
            product: int = graph.bundles[edge.bundle].count
            for gap in range(graph.bundles[edge.bundle].arity):
                product *= counts[tails_of(edge)[gap]]
            total += product
            edge = graph.next_edge(edge)
        counts.append(total)
    return counts[-1] if counts else 0
