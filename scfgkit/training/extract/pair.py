"""One aligned sentence pair, as encoded_corpus.py encoded it."""

import cython
from cython import cast
from cython.cimports.libcpp.algorithm import sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import TextPtr, take
from cython.cimports.scfgkit.training.extract.pair import PhrasePair, WordSpan, contains, hull, no_span
from cython.cimports.scfgkit.training.extract.symbols import Symbols


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def take_numbers(batch: TextPtr, count: cython.int) -> cython.p_int:
    return cast(cython.p_int, take(batch, count * cython.sizeof(cython.int)).data)


class SentencePair:
    """A reusable buffer for the words, alignment and target tree of the current pair."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.source = vector[cython.int]()
        self.target = vector[cython.int]()
        self.links = vector[vector[cython.int]]()
        self.target_spans = vector[WordSpan]()
        self.nodes = vector[PhrasePair]()
        self.parents = vector[cython.int]()

    def take(self, batch: TextPtr) -> cython.int:
        """Load the next pair of a batch, and advance the batch past it."""
        sizes = take_numbers(batch, 4)
        source_length, target_length, point_count, node_count = sizes[0], sizes[1], sizes[2], sizes[3]
        source, target = take_numbers(batch, source_length), take_numbers(batch, target_length)
        points = take_numbers(batch, 2 * point_count)
        labels, parents = take_numbers(batch, node_count), take_numbers(batch, node_count)
        starts, ends = take_numbers(batch, node_count), take_numbers(batch, node_count)
        symbol_of = self.symbols.of_id.data()
        index: cython.int

        self.source.clear()
        for index in range(source_length):
            self.source.push_back(symbol_of[source[index]])
        self.target.clear()
        self.links.resize(target_length)
        for index in range(target_length):
            self.target.push_back(symbol_of[target[index]])
            self.links[index].clear()

        self.target_spans.assign(source_length, no_span())
        for index in range(point_count):
            i, j = points[2 * index], points[2 * index + 1]
            self.links[j].push_back(i)
            self.target_spans[i] = hull(self.target_spans[i], WordSpan(j, j + 1))
        for index in range(target_length):
            links = cython.address(self.links[index])
            sort(links.begin(), links.end())
            links.erase(unique(links.begin(), links.end()), links.end())

        self.nodes.clear()
        self.parents.clear()
        for index in range(node_count):
            words = WordSpan(starts[index], ends[index])
            lhs, gap = symbol_of[labels[index]], symbol_of[labels[index] + 1]
            self.nodes.push_back(PhrasePair(self.projection(words), words, lhs, gap))
            self.parents.push_back(parents[index])
        return 0

    def is_aligned(self, source_position: cython.int) -> cython.bint:
        return self.target_spans[source_position].end > 0

    def projection(self, target: WordSpan) -> WordSpan:
        """The smallest source span that holds every word to which a target span is aligned."""
        source = no_span()
        j: cython.int
        for j in range(target.start, target.end):
            if self.links[j].size():
                source = hull(source, WordSpan(self.links[j].front(), self.links[j].back() + 1))
        return source

    def is_consistent(self, source: WordSpan, target: WordSpan) -> cython.bint:
        """Whether a target span's projection has words, and none that is also aligned outside the span."""
        i: cython.int
        for i in range(source.start, source.end):
            if not contains(target, self.target_spans[i]):
                return False
        return source.start < source.end
