cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.native.text cimport Text
from scfgkit.scoring.label_pairs cimport LabelPairs
from scfgkit.scoring.lexicon cimport SymbolMap
from scfgkit.scoring.rule_scorer cimport RuleScorer
from scfgkit.scoring.types cimport FeatureValuePtr, PatternPtr, RankedRule, RuleGroup
from scfgkit.store.coding cimport Cursor, CursorPtr
from scfgkit.store.packed_rule cimport PackedRule
from scfgkit.store.reader cimport Store


cdef enum:
    MIN_SHORTLISTED_RULES = 256  # A pattern with this many rules keeps its ranking when the cache is emptied.

cdef struct ShortlistEntry:  # a rule that has passed the table limit; unlike a RankedRule, it has no lexicon id
    Cursor packed
    Cursor gap_labels  # NULL unless it starts a group
    float estimate

ctypedef ShortlistEntry* ShortlistEntryPtr
ctypedef vector[RankedRule]* RankedRules


@cython.final
cdef class ScoredTable:
    cdef int index
    cdef Store store
    cdef int max_span, only_start
    cdef bint applies_unary, for_trees
    cdef set cut  # the (left-hand side, gap) labels of the unary rules that would close a cycle
    cdef size_t table_limit

    cdef RuleScorer scorer
    cdef SymbolMap labels
    cdef LabelPairs pairs
    cdef Arena arena
    cdef IdMap pattern_ids
    cdef vector[PatternPtr] patterns
    cdef object shortlists
    cdef bint features_rank  # whether computed features count before the table limit
    cdef IdMap computed_ids  # indexes `computed`, by the address of a rule that has passed the table limit
    cdef vector[FeatureValuePtr] computed
    cdef readonly size_t rules_read

    # The pattern being loaded.
    cdef vector[RuleGroup] groups
    cdef vector[int] gap_labels
    cdef bint is_unary, has_one_label
    cdef vector[int] group_pairs  # the label pair of each gap of the current group
    cdef Cursor group_labels  # the same, still packed
    cdef vector[RankedRule] targets
    cdef float min_estimate  # a rule with a lower estimate can no longer pass the table limit
    cdef vector[ShortlistEntry] shortlist
    cdef IdMap passed_ids

    cdef size_t size(self) noexcept
    cdef void forget_compact_sides(self) noexcept
    cdef void prefetch_slot(self, uint64_t location) noexcept
    cdef int prefetch_pattern(self, uint64_t location) except -1
    cdef PatternPtr pattern(self, Text key, uint64_t location) except NULL
    cdef PatternPtr load(self, bytes key, uint64_t location) except NULL
    cdef bytes key_of(self, PatternPtr pattern)
    cdef FeatureValuePtr computed_values(self, Cursor packed) noexcept
    cdef int read_records(self, bytes key, uint64_t location, int arity) except -1
    cdef int compute_features(self, bytes key, uint64_t location, int arity) except -1
    cdef int read_shortlist(self, bytes shortlist, int arity) except -1
    cdef int add_target(self, PackedRule rule, int arity, float estimate) except -1
    cdef int rank_targets(self, RankedRules targets) except -1
    cdef int end_group(self) except -1
    cdef int split_group(self) except -1
    cdef int add_group(self, RankedRules members) except -1
    cdef int read_label_pair(self, CursorPtr cursor) except -1
