cimport cython
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text
from scfgkit.train.symbols cimport Symbols


cdef struct Span:  # from `start` to before `end`; empty unless start < end
    int start
    int end

cdef struct Phrase:  # a source span and a target span, under a label
    Span source
    Span target
    int lhs  # the label's symbols
    int gap

ctypedef Phrase* PhrasePtr


@cython.final
cdef class SentencePair:
    cdef Symbols symbols
    cdef vector[int] source
    cdef vector[int] target
    cdef vector[vector[int]] links  # per target position, its source positions in order
    cdef vector[Span] reach  # per source position, the least span around its target positions
    cdef vector[Phrase] nodes  # of the target tree, each after its parent
    cdef vector[int] parents

    cdef int take(self, Text* batch) except -1 nogil
    cdef bint is_aligned(self, int source_position) noexcept nogil
    cdef Span projection(self, Span target) noexcept nogil
    cdef bint is_consistent(self, Span source, Span target) noexcept nogil


cdef inline int length(Span span) noexcept nogil:
    return span.end - span.start

cdef inline bint contains(Span outer, Span inner) noexcept nogil:
    return outer.start <= inner.start and inner.end <= outer.end

cdef inline Span no_span() noexcept nogil:
    # Every span contains it.
    return Span(1 << 30, 0)

cdef inline Span hull(Span a, Span b) noexcept nogil:
    return Span(min(a.start, b.start), max(a.end, b.end))
