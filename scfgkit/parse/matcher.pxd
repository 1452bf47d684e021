cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.parse.types cimport Match
from scfgkit.scoring.scored_table cimport ScoredTable
from scfgkit.scoring.sentence cimport Sentence
from scfgkit.store.sources cimport PrefixPtr


cdef struct PrefixEnd:  # a position where a prefix of patterns can end, with the latest start that leads there
    int end
    int start


@cython.final
cdef class Matcher:
    cdef ScoredTable table
    cdef Sentence sentence
    cdef Arena arena
    cdef int min_gap  # the fewest positions that a gap covers: 0 if some rule has an empty source side, else 1
    cdef int max_length  # the span limit, in positions
    cdef vector[uint32_t] follower_bits  # per word id
    cdef vector[int] symbols  # of the current prefix
    cdef vector[PrefixEnd] ends  # a stack: the current prefix's, in order, above those of shorter prefixes
    cdef vector[Match] matches
    cdef string keys  # of the matches, as a batch of records
    cdef vector[uint64_t] locations

    cdef int visit(self, bytes key, PrefixPtr node, size_t first) except -1
    cdef int follow_gap(self, bytes key, PrefixPtr node, size_t first) except -1
    cdef int follow_word(self, bytes key, PrefixPtr node, int found_at, size_t first) except -1
    cdef int descend(self, bytes key, PrefixPtr node, bytes spelling, int symbol, size_t first) except -1
    cdef int add_match(self, bytes key, uint64_t location) except -1
    cdef int find_patterns(self) except -1
