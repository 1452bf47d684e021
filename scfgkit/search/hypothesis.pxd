# The working items of a search with a language model. Few of them end in a whole translation, so a search keeps them
# in this small form, and backtrace.py makes a hypergraph of just those that do.

from scfgkit.lm.states cimport LmState
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.scoring.types cimport CompactSidePtr, TargetSidePtr


cdef union AppliedRule:
    TargetSidePtr side
    CompactSidePtr compact  # in the grouping search, which unpacks only the sides that it reads out

cdef struct Backpointer:  # followed in memory by a pointer to the hypothesis in each gap, in source order
    double score  # the rule's, plus the language model's gains where its pieces join
    AppliedRule rule
    Backpointer* next

cdef struct Hypothesis:  # Chiang's (2007) +LM item: the derivations of a cell that have one LM state
    double score  # the best backpointer's own score, plus its children's scores from left to right
    LmState state
    float left_gain  # what the search expects the language model to gain at each end, once the neighbours are known
    float right_gain
    Backpointer* backpointers  # the best comes first

cdef struct Stack:  # the content of a chart cell
    Hypothesis* hypotheses  # by priority
    int count
    int number  # among the sentence's stacks
    int label
    int start
    int end
    double priority  # of the first hypothesis
    double best_score
    void* groups[2]  # the grouping search's boundaries and their groups, by side; NULL until they are needed
    int group_counts[2]

ctypedef Backpointer* BackpointerPtr
ctypedef Hypothesis* HypothesisPtr
ctypedef HypothesisPtr* HypothesisPtrs
ctypedef Stack* StackPtr


cdef inline double priority(const Hypothesis* hypothesis) noexcept:
    return hypothesis.score + hypothesis.left_gain + hypothesis.right_gain

cdef inline HypothesisPtrs children_of(BackpointerPtr backpointer) noexcept:
    return <HypothesisPtrs> (backpointer + 1)

cdef inline StackPtr stack_of(ProductionPtr production, int gap) noexcept:
    return <StackPtr> production.children[gap].content
