cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.ngrams cimport ContextPtr, Ngrams
from scfgkit.lm.probing cimport Bigram, BigramPtr, Join, JoinPtr, PrefixWord, ProbingTables
from scfgkit.native.id_map cimport IdMap


cdef enum:
    CLOSED = 1
    # These stand for the outer word of a side that has none: an empty side, or a closed left side without a prefix.
    NO_WORD = 0x7FFFFFFF
    ANY_WORD = NO_WORD - 1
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

cdef struct ContextEnd:
    uint32_t last_word
    float longer_backoffs  # the sum of the backoffs of the context's suffixes of two words or more

cdef struct Boundary:  # one side of a state, with all that a junction needs of it, so that no table is read for that
    uint32_t words  # LmState.left or LmState.right
    uint32_t outer_word  # its first word or its last
    float longer_backoffs  # as in ContextEnd; 0 on a left side
    float score  # what the caller adds to its gain

ctypedef Boundary* BoundaryPtr


@cython.final
cdef class LmScorer:
    cdef Ngrams model  # if it is None, every score is 0 and every state is empty
    cdef ProbingTables tables  # the model's, or None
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
    cdef vector[PrefixWord] path
    cdef vector[uint32_t] scratch
    cdef LmState sentence_start

    cdef size_t size(self) noexcept
    cdef int reset(self) except -1
    cdef float advance(self, ContextPtr context_id, uint32_t word) except? 1
    cdef float append(self, LmStatePtr state, uint32_t word) except? 1
    cdef float gain(self, uint32_t right, uint32_t left) except? 1
    cdef inline Boundary boundary(self, int side, uint32_t words, float score) noexcept
    cdef inline void prefetch_boundary(self, int side, uint32_t words) noexcept
    cdef inline void prefetch_bigram(self, uint32_t last_word, uint32_t first_word) noexcept
    cdef inline void prefetch_states(self, uint32_t right, uint32_t left) noexcept
    cdef void prefetch_join(self, uint32_t right, uint32_t left) noexcept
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
    cdef inline int read_path(self, uint32_t left) noexcept
    cdef ContextPtr draft_context(self) except NULL
    cdef uint32_t intern_draft(self) except? 0


cdef inline uint64_t cache_key(uint32_t first, uint32_t second) noexcept:
    # Its low bits are a pair's place in a cache. Frequent words have small ids, so they share cache lines there.
    return first * 0x100009E37ULL + second

cdef inline size_t slot_of(uint64_t key) noexcept:
    return key & ((1 << CACHE_BITS) - 1)
