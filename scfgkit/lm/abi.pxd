# How the kenlm package lays out a loaded model in memory. It ships no headers, so the layout is restated here,
# and ngrams.py tests it against the package's public calls before relying on it.

from cpython.object cimport PyObject
from libc.stdint cimport uint32_t


cdef extern from *:
    """
    #include <cstddef>
    #include <cstdint>
    #include <cstring>
    #include <typeinfo>

    struct NativeScore { float log10; unsigned char matched; bool ignores_left; uint64_t unused_key; float unused_rest; };

    struct NativeVocabulary {
        virtual ~NativeVocabulary() {}
        virtual void unused_lookup_of_view() const = 0;
        virtual void unused_lookup_of_string() const = 0;
        virtual uint32_t word_id(const char *word) const = 0;
    };

    struct NativeModel {
        virtual ~NativeModel() {}
        virtual void unused_plain_score() const = 0;
        virtual NativeScore score(const void *context, uint32_t word, void *next_context) const = 0;
        size_t context_bytes;
        const void *sentence_start, *empty_context;
        const NativeVocabulary *vocabulary;
        unsigned char order;
    };

    struct NativeWeights { float log10, backoff; };
    struct NativeTable { const char *begin, *end; size_t slots, unused_key, unused_functions, modulus, unused_count; };
    struct NativeSearch {
        const NativeWeights *unigrams;
        const NativeTable *middle, *middle_end, *unused_capacity;
        NativeTable longest;
    };
    struct ProbingVocabulary { void *unused_head[3]; NativeTable words; void *unused_tail[3]; NativeSearch search; };

    static bool has_slots_of(const NativeTable &table, size_t bytes) {
        return table.slots && table.slots == table.modulus && size_t(table.end - table.begin) == table.slots * bytes;
    }

    static const NativeSearch *probing_search_of(const NativeModel *model) {
        if (strcmp(typeid(*model).name(), "N2lm5ngram12ProbingModelE")) return nullptr;
        auto vocabulary = reinterpret_cast<const ProbingVocabulary *>(model->vocabulary);
        const NativeSearch &search = vocabulary->search;
        bool agrees = has_slots_of(vocabulary->words, 12) && has_slots_of(search.longest, 12);
        agrees = agrees && search.middle_end - search.middle == model->order - 2;
        for (int i = 0; agrees && i < model->order - 2; i++) agrees = has_slots_of(search.middle[i], 16);
        return agrees ? &search : nullptr;
    }

    struct WrappedModel { PyObject_HEAD NativeModel *model; PyObject *path; const NativeVocabulary *vocabulary; };
    """
    cdef struct NativeScore:
        float log10
        unsigned char matched
        bint ignores_left

    cdef cppclass NativeVocabulary:
        uint32_t word_id(const char* word) const

    cdef cppclass NativeModel:
        NativeScore score(const void* context, uint32_t word, void* next_context) const
        size_t context_bytes
        const NativeVocabulary* vocabulary
        unsigned char order

    cdef struct NativeWeights:
        float log10
        float backoff

    cdef struct NativeTable:  # of one order; a slot has an 8-byte key, which is 0 if it is free, and then the weights
        const char* begin
        const char* end
        size_t slots

    cdef struct NativeSearch:
        const NativeWeights* unigrams
        const NativeTable* middle
        NativeTable longest

    # The tables of a probing model, or NULL. No pointer is followed before the tests of the sizes around it.
    const NativeSearch* probing_search_of(const NativeModel* model)

    cdef struct WrappedModel:
        NativeModel* model
        PyObject* path
        const NativeVocabulary* vocabulary

ctypedef NativeModel* NativeModelPtr
ctypedef WrappedModel* WrappedModelPtr
