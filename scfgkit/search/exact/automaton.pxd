cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.boundaries cimport BoundaryWords
from scfgkit.search.exact.budget cimport SearchBudget


cdef struct ContextState:  # the first ones are the roots: one for each boundary, with no context but that word
    uint32_t context
    int last  # its boundary
    int parent  # the state that it backs off to, which comes earlier; -1 for a root
    float backoff  # weighted
    int followers_start  # the words for which a longer context may have an n-gram
    int followers_end

cdef struct Follower:  # a word after a state
    int boundary
    float log10
    int length  # of the next context

cdef struct GainArc:
    int source
    int target
    int factor  # last * boundaries + first for a junction, and boundaries ** 2 + run for the later words of a run
    float gain  # weighted

cdef struct SecondWord:  # the arc for a word after a state other than a root
    int source
    uint32_t context  # after the word
    float gain
    int next  # with the same two boundaries, or -1

cdef struct Reading:  # of a state's first words
    uint32_t context  # after them
    double gain


@cython.final
cdef class GainAutomaton:
    cdef SearchBudget budget
    cdef BoundaryWords boundaries
    cdef LmScorer lm
    cdef double lm_weight
    cdef int width  # the number of boundaries
    cdef vector[ContextState] states
    cdef vector[GainArc] arcs
    cdef vector[SecondWord] second_words
    cdef IdMap state_ids, pair_ids
    cdef vector[int] latest_second_word, latest_run  # by pair id; each starts a linked list
    cdef vector[int] earlier_run  # by run
    cdef vector[Follower] followers
    cdef vector[float] estimates  # by boundary
    cdef vector[uint32_t] scratch

    cdef int add_runs(self) except -1
    cdef int expand_root(self, int root) except -1
    cdef int expand(self, int state) except -1
    cdef Follower ask(self, int state, int boundary) except *
    cdef int add_second_word(self, int source, int first, float log10) except -1
    cdef int add_arc(self, int source, int target, int factor, double gain) except -1
    cdef int pair(self, int last, int first) except -1
    cdef int state_of(self, uint32_t context, int last) except -1
    cdef int find_state(self, uint32_t context) except -2
    cdef Reading read_on(self, SecondWord start, uint32_t left) except *
