# The structures that pass from the stores through the parser to the search. All live in arenas.
# Positions lie between words: the span (start, end) covers the words start to end - 1.

from libc.stdint cimport uint64_t

from scfgkit.lm.fragments cimport Fragment
from scfgkit.store.coding cimport Cursor


cdef enum:
    ANY_SPAN = -1


# These three last across sentences.

cdef struct Target:
    Cursor packed  # the rule inside the mapped store
    float estimate  # its weighted score, with the language model's score of each run of words
    int label

cdef struct RuleGroup:  # the rules with one source side and one sequence of gap labels
    Target* targets  # the best first, cut at the table limit
    int count
    float best
    int source_lhs  # the label that a tree must give their span, or ANY_SPAN

cdef struct Pattern:  # the rules with one source side, whatever its gap labels
    RuleGroup* groups  # sorted, so that groups whose labels start alike stand together
    int* labels  # of gap g in group r: labels[g * group_count + r]
    int group_count
    int arity
    int table
    int target_count
    uint64_t location
    int path  # in a variant for the lattice arcs that a production takes; else 0
    double path_score

ctypedef Target* TargetPtr
ctypedef RuleGroup* RuleGroupPtr
ctypedef Pattern* PatternPtr


# The rest last for a sentence.

cdef enum:
    GAP = -1
    NO_TABLE = -1

cdef struct Match:  # a pattern that the sentence's words allow
    Pattern* pattern
    int* symbols  # the sentence's id for each word, or GAP
    int* latest  # latest[d]: the last position where symbols[d:] can start
    int length

cdef struct Template:  # a rule's target side, ready to be filled
    double score  # as a Target's estimate
    Fragment* pieces  # the runs of words before, between and after the gaps
    int* gap_order  # the source index of each gap of the target
    Template* next  # the next target of its group; NULL until that is needed
    int arity
    int label
    int target_gaps  # differs from the arity if the target repeats or omits a gap
    int rank
    int path
    int length
    int* symbols  # a word's id in the lexicon, or -1 - index for a gap
    int table  # NO_TABLE for a copy rule
    Pattern* pattern  # that it was unpacked from: the way back to its source side
    Cursor packed
    double copy_value

cdef struct Cell:  # the translations of a span that have one label
    double best  # the search's estimate for it
    int start
    int end
    int label
    int number  # in order of creation
    void* content  # the search's

ctypedef Match* MatchPtr
ctypedef Template* TemplatePtr
ctypedef Cell* CellPtr
ctypedef CellPtr* CellPtrs

cdef struct Production:  # a group of rules over a span, with a cell for each gap
    double estimate  # the cells' best scores from left to right, plus the group's
    Pattern* pattern
    RuleGroup* group
    CellPtr* children
    uint64_t path  # see sentence.pxd: its key until the span is ranked, then its id

ctypedef Production* ProductionPtr
