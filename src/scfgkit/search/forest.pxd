# The forest that every search fills. A hypothesis is a node; each way of building it is an arc.

from scfgkit.lm.fragments cimport Fragment
from scfgkit.parse.types cimport ProductionPtr, TemplatePtr


cdef struct Arc:  # followed in memory by a pointer to the hypothesis in each gap, in source order
    double score  # the rule's, plus the language model's corrections where its pieces join
    TemplatePtr rule
    Arc* next

cdef struct Hypothesis:
    double score  # of its best arc: the arc's own, plus its children's from left to right
    Fragment state
    float left_gain  # what the grouping search expects the language model to gain at each end
    float right_gain
    Arc* arcs  # the best comes first

cdef struct Stack:  # the content of a chart cell
    Hypothesis* hypotheses  # the best first
    int count
    int number  # among the sentence's stacks
    double merit  # of the best
    void* groups[2]  # by side, for the grouping search
    int group_counts[2]

ctypedef Arc* ArcPtr
ctypedef Hypothesis* HypothesisPtr
ctypedef HypothesisPtr* HypothesisPtrs
ctypedef Stack* StackPtr


cdef inline double merit(HypothesisPtr hypothesis) noexcept:
    return hypothesis.score + hypothesis.left_gain + hypothesis.right_gain

cdef inline HypothesisPtrs children_of(ArcPtr arc) noexcept:
    return <HypothesisPtrs> (arc + 1)

cdef inline StackPtr stack_of(ProductionPtr production, int gap) noexcept:
    return <StackPtr> production.children[gap].content
