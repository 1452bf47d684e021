cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.parse.collection cimport Collections
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.sentence cimport Sentence
from scfgkit.parse.trie cimport CompletionPtr, NodePtr, SentenceTrie
from scfgkit.parse.types cimport CellPtr


@cython.final
cdef class CompressedParser:
    cdef MatchedSentence matched
    cdef Sentence sentence
    cdef Chart chart
    cdef Collections collections
    cdef int start
    # The partial production in hand.
    cdef SentenceTrie trie
    cdef int last_end  # by its table's span limit
    cdef vector[CellPtr] children
    cdef int path

    cdef int start_with_words(self) except -1
    cdef int start_with_cell(self, CellPtr cell) except -1
    cdef int add_to_chart(self, NodePtr node, int end, double score) except -1
    cdef int collect(self, CompletionPtr rules, int end, double score) except -1
    cdef inline int consume_words(self, NodePtr node, int position, double score) except -1
    cdef inline int consume_cells(self, NodePtr node, int position, double score) except -1
