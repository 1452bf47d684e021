cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer
from scfgkit.scoring.feature_vector cimport FeatureList, FeatureVector
from scfgkit.scoring.lexicon cimport Lexicon, SymbolMap
from scfgkit.scoring.rule_feature cimport RuleView
from scfgkit.scoring.types cimport FeatureValuePtr
from scfgkit.store.coding cimport CursorPtr
from scfgkit.store.packed_rule cimport PackedRule, PackedRulePtr
from scfgkit.store.reader cimport Store
from scfgkit.store.unpacker cimport PatternReader


@cython.final
cdef class RuleScorer:
    cdef Store store
    cdef Lexicon lexicon
    cdef LmScorer lm
    cdef double lm_weight
    cdef SymbolMap words, labels
    # The features that the store holds.
    cdef bint scores_are_probabilities
    cdef float sign
    cdef vector[int] score_features  # the id of each score's feature
    cdef vector[float] common_values  # the feature value of each of the store's common scores
    cdef SymbolMap sparse_features  # maps a name to twice its id, plus 1 if its values are negated
    cdef int rule_penalty  # its id, or NO_FEATURE
    cdef double penalty_score
    cdef vector[double] score_weights
    # The features that are computed from a rule.
    cdef list features
    cdef RuleView view
    cdef FeatureList computed

    cdef double score(self, PatternReader reader) except? 1
    cdef double estimate(self, CursorPtr position, int arity, PackedRulePtr rule) except? 1
    cdef inline double stored_score(self, PackedRule rule, FeatureVector totals) except? 1
    cdef inline double dense_score(self, CursorPtr cursor) noexcept
    cdef double sparse_score(self, PackedRule rule, FeatureVector totals) except? 1
    cdef inline float read_value(self, CursorPtr cursor) noexcept
    cdef inline float value_of(self, float score) noexcept
    cdef inline int read_symbol(self, CursorPtr cursor, int arity) except? -1
    cdef int read_label(self, CursorPtr cursor) except -1
    cdef int view_source(self, bytes key) except -1
    cdef FeatureValuePtr compute(self, PatternReader reader) except NULL


cdef int apply_features(list features, RuleView rule, FeatureList values) except -1
