cimport cython
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport HyperedgePtr, Hypergraph
from scfgkit.lm.states cimport LmState
from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.text_features cimport TextFeatures
from scfgkit.scoring.types cimport TargetSidePtr


@cython.final
cdef class EdgeFeatures:
    cdef Hypergraph graph
    cdef TextFeatures text
    cdef list scorers  # per language model
    cdef vector[vector[LmState]] states  # per language model, for each part of each vertex's text
    cdef vector[int] first_parts  # per vertex, its first index in those

    cdef int add_rule(self, TargetSidePtr side, FeatureVector totals) except -1
    cdef int add_text(self, int head, HyperedgePtr edge, TargetSidePtr side, FeatureVector totals) except -1
