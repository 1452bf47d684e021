cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmState
from scfgkit.search.exact.binarised cimport BinaryEdgePtr, BinaryNodePtr, NonemptyTails
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.exact.coarse cimport CoarseScores
from scfgkit.search.exact.coarse_edge cimport CoarseEdge
from scfgkit.search.exact.lm_bounds cimport LmBounds
from scfgkit.search.exact.recombiner cimport Recombiner
from scfgkit.search.hypothesis cimport HypothesisPtr, HypothesisPtrs


cdef struct HypothesisGroup:  # the hypotheses of a node that have one first and one last boundary
    float best  # the highest priority of a member
    int first
    int last
    HypothesisPtrs members  # by priority
    int count

cdef struct GroupList:
    HypothesisGroup* groups  # by first boundary, then by last
    int count

ctypedef HypothesisGroup* HypothesisGroupPtr


@cython.final
cdef class FineSearch:
    cdef CoarseScores coarse
    cdef CoarseEdge edge
    cdef LmBounds bounds
    cdef SearchBudget budget
    cdef LmScorer lm
    cdef double lm_weight
    cdef double floor
    cdef size_t beam
    cdef double threshold  # the least upper bound that the current node accepts: the floor, until its beam is full
    cdef readonly double best_dropped  # no hypothesis that the beam dropped has a higher upper bound
    cdef Recombiner recombiner
    cdef vector[GroupList] filled  # by node
    cdef vector[HypothesisGroup] groups
    cdef vector[double] upper_bounds

    cdef int fill(self, BinaryNodePtr node) except -1
    cdef int apply(self, BinaryEdgePtr edge) except -1
    cdef int join_groups(self, BinaryEdgePtr edge, NonemptyTails tails) except -1
    cdef int join_row(self, BinaryEdgePtr edge, GroupList befores, GroupList afters) except -1
    cdef int join(self, BinaryEdgePtr edge, HypothesisGroupPtr before, HypothesisGroupPtr after, double rest,
                  int cell) except -1
    cdef int cell_of(self, int first, int last) noexcept
    cdef int offer(self, BinaryEdgePtr edge, LmState state, HypothesisPtrs children, double score, int cell) except -1
    cdef double upper_bound(self, HypothesisPtr hypothesis) noexcept
    cdef int raise_threshold(self) except -1
    cdef int cut_to_beam(self) except -1
    cdef int group(self, BinaryNodePtr node) except -1
