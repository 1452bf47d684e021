# The rules of a model, as the parser and the searches see them. All live in arenas.

from libc.stdint cimport uint64_t

from scfgkit.lm.states cimport LmState
from scfgkit.store.coding cimport Cursor


cdef enum:
    ANY_SPAN = -1
    NO_TABLE = -1
    NO_FEATURE = -1
    PART_BREAK = -(1 << 30)  # the symbol between two parts of a piece's target; see piece_targets.py

cdef struct FeatureValue:  # a list of them ends with NO_FEATURE
    int feature  # its id in the FeatureIndex
    double value

ctypedef FeatureValue* FeatureValuePtr


# The next four structures are cached across sentences.

cdef struct RankedRule:
    Cursor packed  # the rule inside the mapped store
    float estimate  # its weighted score, with the language model's score of each run of words
    int label

cdef struct CompactSide:  # all that the grouping search reads of a rule; its pieces and its gap order follow it in memory
    Pattern* pattern
    RankedRule* rule
    double score  # as in a TargetSide, like the rest
    int label
    int arity

cdef struct RuleGroup:  # the rules with one source side and one sequence of gap labels
    RankedRule* rules  # the best first, cut at the table limit
    int count
    float best
    int source_lhs  # the label that a tree must give their span, or ANY_SPAN
    int compact_count  # the best rules that have a compact side so far
    CompactSide* compact_sides  # see `compact_at`

cdef struct Pattern:  # the rules with one source side, whatever its gap labels
    RuleGroup* groups  # sorted, so that groups whose labels start alike stand together
    int* labels  # of gap g in group r: labels[g * group_count + r]
    int group_count
    int arity
    int table
    bint has_one_label  # in each group, all the rules have the same left-hand side
    uint64_t location  # in the store; for span rules, their index in SentenceRules.span_sources
    int path  # the ArcPath that `SentenceRules.on_path` made this copy for; else 0
    bint is_cached  # it outlasts the sentence
    double path_score

ctypedef RankedRule* RankedRulePtr
ctypedef CompactSide* CompactSidePtr
ctypedef RuleGroup* RuleGroupPtr
ctypedef Pattern* PatternPtr


cdef struct TargetSide:  # of a rule, unpacked for one sentence
    double score  # the same sum as a RankedRule's estimate
    LmState* pieces  # the LM state of each run of words before, between and after the gaps
    int* gap_order  # the source index of each gap of the target
    TargetSide* next  # the side of the next rule in its group; NULL until it is needed
    int arity
    int label
    int target_gaps  # differs from the arity if the target repeats or omits a gap
    int rank
    int path
    int length
    int* symbols  # a word's id in the lexicon, or -1 - index for a gap
    # The rule that a hyperedge with this side applies: itself, unless the side is a piece of a binarised rule.
    # Then the last piece points to the rule, and the others hold NULL.
    TargetSide* rule
    int breaks  # how often PART_BREAK is among the symbols; `pieces` and `gap_order` treat it as a gap
    bint extends_piece  # then gap 0 is the piece for a prefix, and each place where it stands takes its next part
    Pattern* pattern  # its source side
    Cursor packed
    FeatureValue* computed  # the values that the store doesn't hold, or NULL

ctypedef TargetSide* TargetSidePtr


cdef inline size_t compact_bytes(int arity) noexcept:
    return sizeof(CompactSide) + (arity + 1) * sizeof(LmState) + (arity + 1) // 2 * 2 * sizeof(int)

cdef inline CompactSidePtr compact_at(CompactSidePtr compact_sides, int arity, int rank) noexcept:
    return <CompactSidePtr> (<char*> compact_sides + rank * compact_bytes(arity))

cdef inline LmState* pieces_of(CompactSidePtr compact) noexcept:
    return <LmState*> (compact + 1)

cdef inline int* gap_order_of(CompactSidePtr compact) noexcept:
    return <int*> (pieces_of(compact) + compact.arity + 1)

cdef inline bint is_part_of_piece(TargetSidePtr side, int symbol) noexcept:
    return symbol == -1 and side.extends_piece

cdef inline int occurrences(TargetSidePtr side, int gap) noexcept:
    # How often a gap of the source stands in the target.
    cdef int position, count = 0
    for position in range(side.length):
        count += side.symbols[position] == -1 - gap
    return min(count, 1) if gap == 0 and side.extends_piece else count

cdef inline bint is_linear(TargetSidePtr side) noexcept:
    # Whether each gap stands once in the target.
    cdef int gap
    for gap in range(side.arity):
        if occurrences(side, gap) != 1:
            return False
    return True
