cimport cython
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport Hypergraph
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.text_features cimport TextFeatures
from scfgkit.scoring.types cimport TargetSidePtr, occurrences


cdef struct Subtree:  # one derivation of a vertex
    double score
    double size  # see `set_size`
    TargetSidePtr side
    Subtree** children  # one for each tail

ctypedef Subtree* SubtreePtr
ctypedef SubtreePtr* SubtreePtrs


@cython.final
cdef class DerivationReader:
    cdef Hypergraph graph
    cdef TextFeatures text
    cdef object references
    cdef IdMap reference_ids
    cdef FeatureVector rule_features
    # The current derivation.
    cdef FeatureVector features
    cdef vector[int] words, trace
    cdef vector[SubtreePtr] pending  # a stack: the children of the rules being read

    cdef object translation(self, SubtreePtr whole)
    cdef int push_rules(self, SubtreePtr tree) except -1
    cdef int add_rules(self, SubtreePtr tree, int depth) except -1
    cdef int add_words(self, SubtreePtr tree) except -1
    cdef int reference(self, TargetSidePtr rule) except -1


cdef inline void set_size(SubtreePtr tree) noexcept:
    # The words and gaps that reading it out visits: a repeated gap counts each time, and an omitted one once.
    cdef int gap, copies
    tree.size = tree.side.length
    for gap in range(tree.side.arity):
        copies = occurrences(tree.side, gap)
        tree.size += copies * tree.children[gap].size if copies else 1 + tree.children[gap].size
