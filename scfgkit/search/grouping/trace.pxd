# The productions that a pass has tried, as hyperedges between its cells. Tails come before their heads.

from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.native.buffer cimport Buffer
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr, CompactSidePtr
from scfgkit.search.hypothesis cimport StackPtr


cdef struct TriedTarget:
    CompactSidePtr rule
    float bound  # an upper bound on its priority, without the gains at the two ends of its span
    int production
    int label
    int rank

ctypedef TriedTarget* TriedTargetPtr

cdef struct TriedProduction:
    PatternPtr pattern
    RuleGroupPtr group
    uint32_t first_tail  # where its cells start in `Trace.tails`, in source order
    # The outside pass sets the rest.
    float loss  # the smallest loss of a kept target; infinite if none is kept
    uint64_t kept, dropped  # bit sets of the targets' ranks

ctypedef TriedProduction* TriedProductionPtr

cdef struct TriedSpan:  # one call of `fill`; with unary rules, a span has several
    int start
    int end
    size_t first_production
    size_t first_target
    size_t first_stack

cdef struct Trace:
    vector[TriedSpan] spans  # and an empty one, which marks the end of the last
    Buffer[TriedProduction] productions
    Buffer[TriedTarget] targets
    Buffer[StackPtr] tails


cdef inline uint64_t only_rank(int rank) noexcept:
    # The bit set of one rank. Ranks from 64 up have no bit, so the second pass tests them as the first did.
    return 1ULL << rank if rank < 64 else 0
