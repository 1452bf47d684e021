cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport FragmentScorer
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.lexicon cimport Lexicon
from scfgkit.parse.types cimport PatternPtr, ProductionPtr, TemplatePtr


@cython.final
cdef class RuleBook:
    cdef readonly object model, unary
    cdef FragmentScorer lm
    cdef double lm_weight
    cdef Lexicon lexicon
    cdef list tables, tree_tables
    cdef readonly list shortlists  # per table
    cdef list own  # per table: its OwnFeatures, or None
    cdef size_t rule_bytes, lm_bytes

    cdef Arena arena  # this and the templates last for a sentence
    cdef IdMap template_ids
    cdef vector[TemplatePtr] templates

    cdef int start_sentence(self) except -1
    cdef TemplatePtr template_at(self, ProductionPtr production, int rank, TemplatePtr earlier) except NULL
    cdef TemplatePtr best_template(self, ProductionPtr production) except NULL
    cdef TemplatePtr unpack(self, ProductionPtr production, int rank) except NULL
    cdef PatternPtr copy_rules(self, bytes word, int path, double path_score) except NULL
    cdef TemplatePtr new_template(self, int length, int arity) except NULL
    cdef int score_words(self, TemplatePtr rule) except -1
