from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr


cdef struct BoundPattern:  # rules without gaps that apply to one span only
    PatternPtr pattern
    int end


cdef PatternPtr copy_rules_for(SentenceRules rules, int arc) except NULL
cdef PatternPtr span_rules_for(SentenceRules rules, object rule) except NULL
cdef PatternPtr make_span_rules(
    SentenceRules rules, object arcs, list target, list features, bint is_copy, object typed
) except NULL
