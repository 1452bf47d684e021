from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport FragmentPtr, FragmentScorer
from scfgkit.parse.chart cimport CellFiller
from scfgkit.parse.rule_book cimport RuleBook
from scfgkit.parse.types cimport TemplatePtr
from scfgkit.search.forest cimport HypothesisPtr
from scfgkit.search.stacks cimport Stacks


cdef class Search(CellFiller):
    cdef RuleBook book
    cdef FragmentScorer lm
    cdef double lm_weight
    cdef Stacks stacks
    cdef int pop_limit
    cdef vector[HypothesisPtr] children  # of the hypothesis being built

    cdef double score_children(self, TemplatePtr rule, FragmentPtr state) except? 1
