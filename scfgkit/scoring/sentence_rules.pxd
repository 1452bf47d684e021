cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.lexicon cimport Lexicon
from scfgkit.scoring.sentence cimport Sentence
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr, TargetSidePtr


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
    cdef IdMap side_ids, variant_ids
    cdef vector[TargetSidePtr] best_sides  # of the groups that have been used
    cdef vector[PatternPtr] variants

    cdef TargetSidePtr target_side(self, PatternPtr pattern, RuleGroupPtr group, int rank,
                                   TargetSidePtr earlier) except NULL
    cdef TargetSidePtr best_side(self, PatternPtr pattern, RuleGroupPtr group) except NULL
    cdef TargetSidePtr unpack(self, PatternPtr pattern, RuleGroupPtr group, int rank) except NULL
    cdef PatternPtr on_path(self, PatternPtr pattern, RuleGroupPtr group, int path) except NULL
    cdef TargetSidePtr new_side(self, int length, int arity) except NULL
    cdef TargetSidePtr gaps_alone(self, int arity) except NULL
    cdef int score_words(self, TargetSidePtr side) except -1
    cdef double score_of_words(self, TargetSidePtr rule) except? 1
    cdef int add_features(self, TargetSidePtr rule, FeatureVector totals) except -1
    cdef object address_of(self, TargetSidePtr rule)
