cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.buffer cimport Buffer
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport CompactSidePtr, PatternPtr, RuleGroupPtr
from scfgkit.search.grouping.beam cimport Beam
from scfgkit.search.grouping.builder cimport HypothesisBuilder
from scfgkit.search.grouping.junctions cimport Junctions
from scfgkit.search.grouping.trace cimport Trace
from scfgkit.search.hypothesis cimport StackPtr
from scfgkit.search.queue cimport Queue


cdef struct OpenProduction:
    PatternPtr pattern
    RuleGroupPtr group
    StackPtr* cells  # in its gaps, in source order
    uint64_t kept, dropped  # as in a TriedProduction
    double best_seen  # the most that its cells and gains have added to a tried target
    int tried  # the number of its targets
    int next_rank
    int traced  # its place in the trace, or -1

ctypedef OpenProduction* OpenProductionPtr

cdef struct ChosenTarget:
    OpenProductionPtr production
    CompactSidePtr rule
    double bound  # as in a TriedTarget
    double total  # the same, with the gains at the two ends of the span
    int rank
    int inner_end, junctions_end  # in the round's batch, its inner junctions come first, and then those at its ends

ctypedef ChosenTarget* ChosenTargetPtr


@cython.final
cdef class TargetRounds:
    cdef SentenceRules rules
    cdef Beam beam
    cdef Junctions junctions
    cdef HypothesisBuilder builder
    cdef double target_slack, first_target_slack, gap_slack
    cdef int max_targets
    cdef vector[StackPtr] tails  # the cells of the current target, in target order
    cdef vector[char] has_cell  # per label; only `record` sets any
    cdef Queue queue
    # The current span.
    cdef Buffer[OpenProduction] productions
    cdef Buffer[StackPtr] cells
    cdef Buffer[OpenProductionPtr] active  # the productions with targets that are still to be considered
    cdef Buffer[ChosenTarget] tried

    cdef int start_span(self, size_t production_count) except -1
    cdef inline double first_slack(self, int arity) noexcept
    cdef inline void open(self, PatternPtr pattern, RuleGroupPtr group, uint64_t kept, uint64_t dropped) noexcept
    cdef int run(self) except -1
    cdef inline bint choose_targets(self, OpenProductionPtr production) except -1
    cdef int bound_targets(self, ChosenTargetPtr first, size_t count) except -1
    cdef inline double take_tails(self, ChosenTargetPtr target) noexcept
    cdef inline bint is_in_beam(self, ChosenTargetPtr target) noexcept
    cdef int record(self, Trace* trace, size_t first_stack) except -1
