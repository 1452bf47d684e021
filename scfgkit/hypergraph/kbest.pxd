cimport cython
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport HyperedgePtr, Hypergraph, ScoredRulePtr
from scfgkit.hypergraph.translation_reader cimport Subtree
from scfgkit.hypergraph.text_hash cimport TextHash
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap


cdef struct Candidate:  # a derivation with backpointers: <e, j> in Huang and Chiang (2005)
    Subtree tree  # its children are NULL until they are found; until then its score is an upper bound
    double priority
    long long order  # of creation, which breaks ties
    int head
    int text  # where its parts start in KBest.parts; only when texts must differ
    HyperedgePtr edge
    ScoredRulePtr rule
    int* ranks  # of the derivation chosen for each tail

ctypedef Candidate* CandidatePtr
ctypedef vector[CandidatePtr]* CandidateHeap

cdef struct Ranking:  # of the derivations of one vertex
    vector[CandidatePtr] found
    vector[CandidatePtr] candidates  # a heap; with an agenda, the candidates that wait for its next derivation
    double loss  # with an agenda, the loss of its best derivation
    size_t limit  # the list needs no more derivations of the vertex than this

ctypedef Ranking* RankingPtr

cdef struct FirstCandidate:  # <e, 1>: a hyperedge with the best derivation of each tail
    double score
    HyperedgePtr edge
    ScoredRulePtr rule


@cython.final
cdef class KBest:
    cdef Hypergraph graph
    cdef size_t k, max_bytes
    cdef str refusal  # the error message for passing `max_bytes`
    cdef bint is_distinct
    cdef Arena arena
    cdef deque[Ranking] rankings
    cdef IdMap ranking_ids, texts
    cdef vector[CandidatePtr] agenda  # in a binarised hypergraph, the one heap of all vertices
    cdef vector[FirstCandidate] firsts
    cdef vector[TextHash] parts  # the text of each derivation; that of a rule's piece can have several parts
    cdef long long created
    cdef int depth  # of the recursion

    cdef CandidatePtr kth_best(self, int vertex, size_t rank) except? NULL
    cdef RankingPtr ranking(self, int vertex, double loss) except NULL
    cdef int find_firsts(self, int vertex) except -1
    cdef int find_children(self, CandidatePtr candidate) except -1
    cdef int accept(self, CandidatePtr candidate) except -1
    cdef CandidatePtr new_candidate(self, int head, HyperedgePtr edge, ScoredRulePtr rule, double score) except NULL
    cdef int push(self, CandidatePtr candidate) except -1
    cdef bint has_new_text(self, CandidatePtr candidate) except -1
