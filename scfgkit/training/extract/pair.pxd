cimport cython
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text
from scfgkit.training.extract.symbols cimport Symbols


cdef struct WordSpan:  # from `start` to before `end`; empty unless start < end
    int start
    int end

cdef struct PhrasePair:  # a source span and a target span, under a label
    WordSpan source
    WordSpan target
    int lhs  # the label's symbol as a left-hand side
    int gap  # the label's symbol as a gap

ctypedef PhrasePair* PhrasePairPtr


@cython.final
cdef class SentencePair:
    cdef Symbols symbols
    cdef vector[int] source
    cdef vector[int] target
    cdef vector[vector[int]] links  # per target position, its source positions in order
    cdef vector[WordSpan] target_spans  # per source position, the smallest span around its target positions
    cdef vector[PhrasePair] nodes  # the nodes of the target tree, each after its parent
    cdef vector[int] parents

    cdef int take(self, Text* batch) except -1 nogil
    cdef bint is_aligned(self, int source_position) noexcept nogil
    cdef WordSpan projection(self, WordSpan target) noexcept nogil
    cdef bint is_consistent(self, WordSpan source, WordSpan target) noexcept nogil


cdef inline int length(WordSpan span) noexcept nogil:
    return span.end - span.start

cdef inline bint contains(WordSpan outer, WordSpan inner) noexcept nogil:
    return outer.start <= inner.start and inner.end <= outer.end

cdef inline WordSpan no_span() noexcept nogil:
    # The empty span: every span contains it, and `hull` ignores it.
    return WordSpan(1 << 30, 0)

cdef inline WordSpan hull(WordSpan a, WordSpan b) noexcept nogil:
    return WordSpan(min(a.start, b.start), max(a.end, b.end))
