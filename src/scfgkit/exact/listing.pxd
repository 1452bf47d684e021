cimport cython
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.exact.graph cimport ItemPtr, WayPtr
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.forest cimport HypothesisPtr
from scfgkit.search.text_hash cimport TextHash


cdef struct Tree:  # a derivation of an item, or a candidate for one
    double loss  # of the best whole derivation that has it, against the best of all; a lower bound until it is ready
    long long order  # of queueing, which breaks ties
    ItemPtr item
    WayPtr way
    int* ranks  # of the derivation chosen for each child
    Tree** children  # NULL until they are all found: then it is ready
    double score
    int depth
    TextHash text
    HypothesisPtr hypothesis  # once it has been read out

ctypedef Tree* TreePtr
ctypedef TreePtr* TreePtrs

cdef struct Ranking:  # of the derivations of one item
    double loss  # of its best
    vector[TreePtr] found
    vector[TreePtr] waiting  # for the next to be found

ctypedef Ranking* RankingPtr


@cython.final
cdef class Lister:
    cdef Budget budget
    cdef size_t most
    cdef bint is_distinct
    cdef vector[TreePtr] agenda  # a heap
    cdef long long queued
    cdef deque[Ranking] rankings
    cdef IdMap ranking_ids, texts

    cdef RankingPtr best_of(self, ItemPtr root) except NULL
    cdef RankingPtr ranking(self, ItemPtr item, double loss) except NULL
    cdef TreePtr new_tree(self, ItemPtr item, WayPtr way) except NULL
    cdef int push(self, TreePtr tree, double loss) except -1
    cdef int make_ready(self, TreePtr tree, RankingPtr ranking) except -1
    cdef int accept(self, TreePtr tree, RankingPtr ranking) except -1
    cdef bint has_new_text(self, TreePtr tree) except -1
