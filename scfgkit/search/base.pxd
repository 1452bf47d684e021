from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmStatePtr
from scfgkit.parse.chart cimport CellFiller
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.hypothesis cimport HypothesisPtr
from scfgkit.search.stacks cimport Stacks


cdef class Search(CellFiller):
    cdef MatchedSentence matched
    cdef SentenceRules rules
    cdef LmScorer lm
    cdef double lm_weight
    cdef Stacks stacks
    cdef readonly long long steps  # targets tried and gaps filled, if the search counts them
    cdef int pop_limit
    cdef vector[HypothesisPtr] children  # of the hypothesis being built

    cdef double score_children(self, TargetSidePtr rule, LmStatePtr state) except? 1
