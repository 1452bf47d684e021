cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.matched cimport MatchedSentence


@cython.final
cdef class OutsideEstimate:
    cdef int length
    cdef int glue_start  # spans that start here or before hold glue, which the rest can't replace
    cdef vector[double] glue_scores  # per label; -INFINITY if no glue rule takes it
    cdef int glued_labels
    cdef double glue_cost  # the largest size of such a score; INFINITY without general glue
    cdef vector[double] best_from  # per position: the priority of the best cover from there to the end, so far

    cdef int find_glue(self, MatchedSentence matched) except -1
    cdef bint takes_most_labels(self, MatchedSentence matched) except -1
    cdef double remainder(self, int end) noexcept
    cdef double break_even(self, int start, int end) noexcept
    cdef void add(self, int start, int end, int label, double priority) noexcept
