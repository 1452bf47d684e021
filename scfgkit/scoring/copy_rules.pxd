from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr


cdef PatternPtr copy_rules_for(SentenceRules rules, int arc) except NULL
