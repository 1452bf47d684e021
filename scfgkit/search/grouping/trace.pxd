# What a pass has tried: its productions, as hyperedges between its cells. Tails come before their heads.

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr, TargetSidePtr
from scfgkit.search.hypothesis cimport StackPtr


cdef struct TriedTarget:
    TargetSidePtr side
    float bound  # on its priority, without the gains at the two ends of its span
    int production

cdef struct TriedProduction:
    PatternPtr pattern
    RuleGroupPtr group
    size_t first_tail  # its cells stand in source order
    # What the outside pass finds.
    float loss  # the least of the targets that it keeps; infinite if it keeps none
    uint64_t kept, dropped  # sets of ranks

ctypedef TriedProduction* TriedProductionPtr

cdef struct TriedSpan:  # unary rules give a span more than one
    int start
    int end
    size_t first_production
    size_t first_target
    size_t first_stack

cdef struct Trace:
    vector[TriedSpan] spans  # and an empty one, which marks the end of the last
    vector[TriedProduction] productions
    vector[TriedTarget] targets
    vector[StackPtr] tails


cdef inline uint64_t only_rank(int rank) noexcept:
    # The set of one rank. A later pass judges afresh those that no set can hold.
    return 1ULL << rank if rank < 64 else 0
