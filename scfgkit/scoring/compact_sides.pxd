from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport CompactSidePtr, PatternPtr, RuleGroupPtr, TargetSidePtr


cdef int add_compact_side(SentenceRules rules, PatternPtr pattern, RuleGroupPtr group) except -1
cdef TargetSidePtr whole_side(SentenceRules rules, CompactSidePtr compact) except NULL
