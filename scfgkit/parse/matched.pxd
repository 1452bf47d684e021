cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.parse.word_order cimport WordOrder
from scfgkit.scoring.sentence cimport Sentence
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.span_rules cimport BoundPattern
from scfgkit.scoring.types cimport RuleGroupPtr


@cython.final
cdef class MatchedSentence:
    cdef readonly SentenceRules rules
    cdef readonly bint inserts  # whether a gap can be empty or rules can loop, so that it needs the inserting parser
    cdef readonly int max_gaps  # of a production
    cdef int max_arity  # of the patterns that match
    cdef public int max_loop_iterations  # in one span; more are an error. matched.py names two special values
    cdef readonly bint has_long_rules  # whether some rule may match a span in so many ways that prefixes are shared
    cdef public bint shares_prefixes  # `sharing_if_needed` sets this and the next
    cdef public long long max_repeats  # of a prefix that is not shared, in all; negative for no limit
    cdef readonly int last_node  # of its lattice
    cdef Sentence sentence
    cdef list tries  # one per table
    cdef vector[vector[BoundPattern]] span_rules  # by their start
    cdef set spanned  # the positions of the words that the input's own span rules read
    cdef WordOrder word_order  # None unless some words must keep their order

    cdef bint has_rule_for(self, int arc) except -1
    cdef bint fits_tree(self, RuleGroupPtr group, int start, int end) except -1
    cdef int add_tree_cells(self, Chart chart, size_t first_cell) except -1
