cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmStatePtr
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.lexicon cimport Lexicon
from scfgkit.scoring.sentence cimport Sentence
from scfgkit.scoring.types cimport PatternPtr, RankedRulePtr, RuleGroupPtr, TargetSidePtr


@cython.final
cdef class SentenceRules:
    cdef readonly object model, unary
    cdef Sentence sentence
    cdef list tables
    cdef list span_sources  # for each pattern of span rules: its source words, and whether it copies them
    cdef Lexicon lexicon
    cdef LmScorer lm
    cdef double lm_weight
    cdef Arena arena
    cdef Arena compact_sides  # the cache's
    cdef IdMap side_ids, compact_ids, variant_ids
    cdef vector[TargetSidePtr] sides  # the best of each group that has been used, and those made from compact sides
    cdef vector[int] symbols
    cdef vector[PatternPtr] variants

    cdef TargetSidePtr target_side(self, PatternPtr pattern, RuleGroupPtr group, int rank,
                                   TargetSidePtr earlier) except NULL
    cdef TargetSidePtr best_side(self, PatternPtr pattern, RuleGroupPtr group) except NULL
    cdef TargetSidePtr unpack(self, PatternPtr pattern, RuleGroupPtr group, int rank) except NULL
    cdef TargetSidePtr unpack_rule(self, PatternPtr pattern, RankedRulePtr rule) except NULL
    cdef double read_rule(self, PatternPtr pattern, RankedRulePtr rule) except? 1
    cdef PatternPtr copy_of(self, PatternPtr pattern, RuleGroupPtr group) except NULL
    cdef PatternPtr on_path(self, PatternPtr pattern, RuleGroupPtr group, int path) except NULL
    cdef TargetSidePtr new_side(self, int length, int arity) except NULL
    cdef TargetSidePtr gaps_alone(self, int arity) except NULL
    cdef int score_words(self, TargetSidePtr side) except -1
    cdef double add_words(self, double score, int* symbols, int length, LmStatePtr pieces, int* gaps) except? 1
    cdef double score_of_words(self, TargetSidePtr rule) except? 1
    cdef int add_features(self, TargetSidePtr rule, FeatureVector totals) except -1
    cdef object address_of(self, TargetSidePtr rule)
