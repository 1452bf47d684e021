cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.ngrams cimport ContextPtr, Ngrams
from scfgkit.native.id_map cimport IdMap, pair_key


cdef enum:
    CLOSED = 1
    CACHE_BITS = 16  # Each of the three caches takes 1 MB. Their size changes no result.

cdef enum:  # the sides of a state
    LEFT = 0
    RIGHT = 1

# All that the language model needs to know of a piece of a translation. The empty string is (0, 0).
cdef struct LmState:
    # Twice the id of its prefix, plus CLOSED if no word after the prefix depends on what will stand before it.
    uint32_t left
    # The id of the context for the next word. Until the state is closed, the context holds all the piece's words.
    uint32_t right

ctypedef LmState* LmStatePtr

# The first words of a state, whose probabilities are only estimates. Prefixes form a trie with the root 0.
cdef struct WordPrefix:
    uint32_t parent
    uint32_t word
    uint32_t first_word
    float estimate  # log10 p(word | the words before it in the prefix)
    int length

cdef struct Transition:  # a word after a context
    uint64_t key
    float log10
    uint32_t result  # twice the next context's id, plus the score's `ignores_left`

ctypedef Transition* TransitionPtr

cdef struct Join:  # a state's first words after a context
    uint64_t key
    float gain
    bint sees_through  # the state is open, and the context can still affect the word after its last one

ctypedef Join* JoinPtr

cdef struct ContextEnd:
    uint32_t last_word
    float longer_backoffs  # the sum of the backoffs of the context's suffixes of two words or more

cdef struct Bigram:  # a context's last word, and a prefix's first word
    uint64_t key
    float gain
    bint is_maximal  # no longer n-gram holds it, so other words matter only through the context's backoffs

ctypedef Bigram* BigramPtr

cdef struct Boundary:  # one side of a state, with all that a junction needs of it, so that no table is read for that
    uint32_t words  # LmState.left or LmState.right
    uint32_t outer_word  # its first word or its last
    float longer_backoffs  # as in ContextEnd; 0 on a left side
    float score  # what the caller adds to its gain

ctypedef Boundary* BoundaryPtr

cdef struct GainPruning:  # how `best_gain` weights gains, and the two fields of `Slack` by which it skips queries
    float weight
    float gain_slack
    float rescoring_slack


@cython.final
cdef class LmScorer:
    cdef Ngrams model  # if it is None, every score is 0 and every state is empty
    cdef int cells  # the size of one context, in 32-bit cells
    cdef vector[uint32_t] contexts
    cdef size_t context_count
    cdef IdMap context_ids
    cdef vector[WordPrefix] prefixes
    cdef IdMap prefix_ids
    cdef vector[ContextEnd] context_ends
    cdef vector[Transition] transitions  # this and the next two are direct-mapped caches
    cdef vector[Bigram] bigrams
    cdef vector[Join] joins
    cdef vector[uint32_t] path, scratch
    cdef LmState sentence_start

    cdef size_t size(self) noexcept
    cdef int reset(self) except -1
    cdef float advance(self, ContextPtr context_id, uint32_t word) except? 1
    cdef float append(self, LmStatePtr state, uint32_t word) except? 1
    cdef float gain(self, uint32_t right, uint32_t left) except? 1
    cdef inline Boundary boundary(self, int side, uint32_t words, float score) noexcept
    cdef float best_gain(self, int side, BoundaryPtr options, int count, uint32_t facing, GainPruning pruning) except? 1
    cdef float join(self, LmStatePtr before, LmState after) except? 1
    cdef float backoff_beyond(self, uint32_t right, uint32_t prefix) noexcept
    cdef int append_prefix(self, LmStatePtr state, uint32_t prefix) except -1
    cdef int right_length(self, uint32_t right) noexcept
    cdef ContextPtr context(self, uint32_t context_id) noexcept
    cdef TransitionPtr transition(self, uint32_t context_id, uint32_t word) except NULL
    cdef inline JoinPtr cached_join(self, uint32_t right, uint32_t left) except NULL
    cdef inline BigramPtr bigram(self, uint32_t last_word, uint32_t first_word) except NULL
    cdef int score_bigram(self, BigramPtr bigram, uint32_t last_word, uint32_t first_word) except -1
    cdef int score_join(self, JoinPtr join, uint32_t right, uint32_t left) except -1
    cdef ContextPtr draft_context(self) except NULL
    cdef uint32_t intern_draft(self) except? 0


cdef inline size_t slot_of(uint32_t first, uint32_t second) noexcept:
    # A pair's place in a cache, by Fibonacci hashing.
    return pair_key(first, second) * 0x9E3779B97F4A7C15ULL >> (64 - CACHE_BITS)
