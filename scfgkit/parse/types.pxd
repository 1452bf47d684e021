# The structures that a parser and a search share. They live in arenas, for one sentence.
# Positions lie between words: the span (start, end) covers the words start to end - 1.

from libc.stdint cimport uint64_t

from scfgkit.scoring.types cimport Pattern, RuleGroup


cdef enum:
    GAP = -1

cdef struct Match:  # a pattern that the sentence's words allow
    Pattern* pattern
    int* symbols  # the sentence's id for each word, or GAP
    int* latest  # latest[d]: the last position where symbols[d:] can start
    int length

cdef struct Cell:  # the translations of a span that have one label
    double best  # the search's estimate of its best score
    int start
    int end
    int label
    int number  # in order of creation
    void* content  # whatever the search stores for the cell

ctypedef Match* MatchPtr
ctypedef Cell* CellPtr
ctypedef CellPtr* CellPtrs

cdef struct Production:  # a group of rules over a span, with a cell for each gap
    double estimate  # the cells' best scores from left to right, plus the group's
    Pattern* pattern
    RuleGroup* group
    CellPtr* children
    uint64_t path  # an ArcPath's key until the span is ranked, and then its id; see scoring/sentence.pxd

ctypedef Production* ProductionPtr
