cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.feature_vector cimport FeatureVector


cdef struct WordArc:
    int word  # equal words share an id
    int start
    int end
    bint has_features
    double score

cdef struct ArcPath:  # the arcs with features that a rule's words have taken; 0 is the path with none
    int parent
    int arc
    double score
    uint64_t key  # a hash of its arcs in the high half, to break ties in any parsing order, and its id in the low


@cython.final
cdef class Sentence:
    cdef int length  # the last position; the markers span (0, 1) and end at `length`
    cdef bint has_one_path
    cdef vector[WordArc] arcs
    cdef vector[int] first_arc  # per position: its arcs are those up to the next position's first
    cdef list arc_words  # per arc, in UTF-8; None for a marker
    cdef list arc_copies  # per arc, what is written if its word is not translated
    cdef list arc_features
    cdef set reserved  # the positions of the words that only span rules may read
    cdef list keys  # per word id: the word as it stands in a store's patterns
    cdef dict tree_labels  # per span; None unless the input is a tree
    cdef vector[int] widths  # per end: the fewest arcs from the start that `measure_from` was last given
    cdef vector[ArcPath] paths
    cdef IdMap path_ids

    cdef int measure_from(self, int start) except -1
    cdef int last_end(self, int start, int max_span) noexcept
    cdef int max_positions(self, int max_span) except -1
    cdef int extend_path(self, int path, int arc) except -1
    cdef int add_features(self, int path, FeatureVector totals) except -1
