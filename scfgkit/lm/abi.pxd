# How the kenlm package lays out a loaded model in memory. It ships no headers, so the layout is restated here,
# and ngrams.py tests it against the package's public calls before relying on it.

from cpython.object cimport PyObject
from libc.stdint cimport uint32_t


cdef extern from *:
    """
    #include <cstddef>
    #include <cstdint>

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

    cdef struct WrappedModel:
        NativeModel* model
        PyObject* path
        const NativeVocabulary* vocabulary

ctypedef NativeModel* NativeModelPtr
ctypedef WrappedModel* WrappedModelPtr
