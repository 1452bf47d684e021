from libcpp.deque cimport deque
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.forest cimport ArcPtr, HypothesisPtr
from scfgkit.search.text_hash cimport TextHash


cdef struct Derivation:
    double score
    long long order  # of creation, which breaks ties
    ArcPtr arc
    int* ranks  # of the derivation chosen for each child
    TextHash text  # only when they are to be distinct

ctypedef Derivation* DerivationPtr

cdef struct Ranking:  # of the derivations of one hypothesis
    vector[DerivationPtr] found
    vector[DerivationPtr] candidates  # a heap
    DerivationPtr unexpanded  # the latest candidate taken, whose successors are not queued yet

ctypedef Ranking* RankingPtr


cdef class KBest:
    cdef bint is_distinct
    cdef Arena arena
    cdef deque[Ranking] rankings
    cdef IdMap ranking_ids, texts
    cdef long long created

    cdef DerivationPtr derivation(self, HypothesisPtr node, size_t rank) except? NULL
    cdef RankingPtr ranking(self, HypothesisPtr node) except NULL
    cdef ArcPtr arcs_of(self, HypothesisPtr node) except? NULL
    cdef int push_successors(self, RankingPtr ranking, DerivationPtr taken) except -1
    cdef int push(self, RankingPtr ranking, ArcPtr arc, int* ranks) except -1
    cdef int* new_ranks(self, int arity) except NULL
    cdef bint has_new_text(self, HypothesisPtr node, DerivationPtr taken) except -1
