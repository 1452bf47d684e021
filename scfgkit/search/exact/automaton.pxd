cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.boundaries cimport BoundaryWords
from scfgkit.search.exact.budget cimport SearchBudget


cdef struct ContextState:  # state b, for each boundary b, is a root: its context is that one word
    uint32_t context
    int last  # the boundary of the context's last word
    int parent  # the state that it backs off to, which comes earlier; -1 for a root
    float backoff  # the gain of backing off to the parent; all gains here include the LM's weight
    int followers_start  # the range in `followers` of the words that a longer context may score differently
    int followers_end

cdef struct Follower:  # a word after a state
    int boundary
    float log10
    int length  # the length of the context after the word

cdef struct GainArc:
    int source
    int target
    int factor  # last * width + first for a junction; width**2 + run for a run's words after its first
    float gain

cdef struct SecondWord:  # a word that scores differently after `source`, which is no root, than after its parent
    int source
    uint32_t context  # the context after the word
    float gain  # the word's whole weighted score
    int next  # the next SecondWord with the same word and the same word before it, or -1

cdef struct PrefixGain:  # the gain of a prefix's words after its first
    uint32_t context  # the context after the prefix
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
    cdef vector[int] latest_second_word, latest_run  # the heads of two linked lists for each pair of words
    cdef vector[int] earlier_run  # for each run, the next one that starts with the same two words, or -1
    cdef vector[Follower] followers
    cdef vector[float] estimates  # the unigram score of each boundary
    cdef vector[uint32_t] scratch

    cdef int add_runs(self) except -1
    cdef int expand_root(self, int root) except -1
    cdef int expand(self, int state) except -1
    cdef Follower score_uncached(self, int state, int boundary) except *
    cdef int add_second_word(self, int source, int first, float log10) except -1
    cdef int add_arc(self, int source, int target, int factor, double gain) except -1
    cdef int pair(self, int last, int first) except -1
    cdef int state_of(self, uint32_t context, int last) except -1
    cdef int find_state(self, uint32_t context) except -2
    cdef PrefixGain prefix_gain(self, SecondWord start, uint32_t left) except *
