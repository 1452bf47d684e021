cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.matched cimport MatchedSentence


@cython.final
cdef class OutsideEstimate:
    cdef int length
    cdef int glue_start  # glue rules start at or before this position, so those spans are no pieces of a cover
    cdef vector[double] glue_scores  # per label; -INFINITY if no glue rule takes it
    cdef int glued_labels
    cdef double glue_cost  # the largest absolute glue score; INFINITY unless glue takes most labels
    cdef vector[double] best_from  # per position: the priority of the best cover from there to the end, so far

    cdef int find_glue(self, MatchedSentence matched) except -1
    cdef bint takes_most_labels(self, MatchedSentence matched) except -1
    cdef double remainder(self, int end) noexcept
    cdef double break_even(self, int start, int end) noexcept
    cdef void add(self, int start, int end, int label, double priority) noexcept
