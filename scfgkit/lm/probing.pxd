cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.abi cimport NativeTable, NativeWeights


cdef struct PrefixWord:
    uint32_t word
    float estimate  # log10 p(word | the words before it in the prefix)

ctypedef PrefixWord* PrefixWordPtr

cdef struct Join:  # a state's first words after a context
    uint64_t key
    float gain
    bint sees_through  # the state is open, and the context can still affect the word after its last one

ctypedef Join* JoinPtr

cdef struct Bigram:  # a context's last word, and a prefix's first word
    uint64_t key
    float gain
    float is_maximal  # 1 if no longer n-gram holds it, so other words matter only through the context's backoffs; or 0

ctypedef Bigram* BigramPtr
ctypedef const NativeWeights* WeightsPtr


@cython.final
cdef class ProbingTables:
    cdef int order, capacity
    cdef WeightsPtr unigrams
    cdef vector[NativeTable] tables  # by order
    cdef vector[float] backoffs

    cdef inline const char* ideal_slot(self, int order, uint64_t key) noexcept
    cdef inline void prefetch(self, int order, uint64_t key) noexcept
    cdef inline WeightsPtr find(self, int order, uint64_t key) noexcept
    cdef void prefetch_bigram(self, uint32_t last_word, uint32_t first_word) noexcept
    cdef void prefetch_join(self, const uint32_t* context, PrefixWordPtr prefix, int length) noexcept
    cdef bint score_bigram(self, BigramPtr bigram, uint32_t last_word, uint32_t first_word) noexcept
    cdef bint score_join(
        self, JoinPtr join, const uint32_t* context, PrefixWordPtr prefix, int length, bint is_closed
    ) noexcept


cdef inline uint64_t with_earlier_word(uint64_t key, uint32_t word) noexcept:
    # KenLM's key for an n-gram that is one word longer. A unigram's key is its word.
    return key * 8978948897894561157ULL ^ (word + <uint64_t> 1) * 17894857484156487943ULL
