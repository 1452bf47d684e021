cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport FragmentScorer
from scfgkit.parse.lexicon cimport Lexicon, SymbolMap
from scfgkit.parse.meanings cimport SparseFeatures
from scfgkit.store.coding cimport Cursor, CursorPtr
from scfgkit.store.packed_rule cimport PackedRule
from scfgkit.store.reader cimport Store


ctypedef vector[double]* DoubleVectorPtr


@cython.final
cdef class RuleScorer:
    cdef Store store
    cdef bint scores_are_probabilities
    cdef float sign
    cdef vector[double] weights
    cdef vector[int] positions  # of each score among the model's dense features
    cdef vector[float] common_values  # the feature value of each of the store's common scores
    cdef double lm_weight, rule_score
    cdef int rule_position  # of the rule penalty, or -1

    cdef Lexicon lexicon
    cdef FragmentScorer lm
    cdef SymbolMap words, features
    cdef SparseFeatures sparse
    cdef object own  # OwnFeatures, or None

    cdef double estimate(self, PackedRule rule, int arity) except? 1
    cdef double weighted_score(self, PackedRule rule) except? 1
    cdef double own_score(self, Cursor packed) except? 1
    cdef float read_value(self, CursorPtr cursor) noexcept
    cdef float value_of(self, float score) noexcept
    cdef int read_symbol(self, CursorPtr cursor, int arity) except? -1
    cdef int add_features(self, Cursor packed, int arity, DoubleVectorPtr dense, dict sparse) except -1
