cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.scoring.scored_table cimport ScoredTable
from scfgkit.scoring.types cimport PatternPtr, RankedRule


@cython.final
cdef class GivenTarget:
    cdef MatchedSentence matched
    cdef vector[int] words  # the lexicon's ids of the target's words, with a marker at each end
    cdef dict ids  # the same ids, by spelling
    cdef vector[int] same_words  # per id in the lexicon: the id in `words` that is spelled alike, or -1
    cdef vector[char] is_written  # per id in the lexicon: whether some rule has the word
    cdef vector[int] symbols  # the target of the current rule

    cdef int same_word(self, int word) except -2
    cdef PatternPtr filtered(self, ScoredTable table, PatternPtr pattern) except NULL
    cdef bint rule_fits(self, ScoredTable table, RankedRule target, int arity) except -1
    cdef bint symbols_fit(self) noexcept
