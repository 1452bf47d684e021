cimport cython

from scfgkit.lm.states cimport LmScorer
from scfgkit.native.arena cimport Arena
from scfgkit.scoring.lexicon cimport Lexicon


@cython.final
cdef class RuleCache:
    cdef readonly object model, unary
    cdef LmScorer lm
    cdef Lexicon lexicon
    cdef list tables, tree_tables
    cdef Arena compact_sides  # of the tables' rules; they hold states of `lm`
    cdef readonly list shortlists  # per table
    cdef size_t rule_bytes, lm_bytes

    cdef list start_sentence(self, size_t length, bint is_tree)
