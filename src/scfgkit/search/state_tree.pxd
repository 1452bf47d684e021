cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport Fragment, FragmentScorer
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.forest cimport HypothesisPtr, HypothesisPtrs, StackPtr


cdef enum:  # the sides of a hypothesis
    LEFT = 1
    RIGHT = 2

cdef struct Group:  # hypotheses that share some boundary words; a leaf if there is only one
    double best
    Fragment shared
    HypothesisPtrs members  # the best first
    Group* children  # the best first; NULL until it is split
    int size
    int child_count
    unsigned char unsettled  # the sides that matter here and on which the members differ
    unsigned char left_depth  # words shared
    unsigned char right_depth
    unsigned char hidden  # unsettled sides with no word shared

ctypedef Group* GroupPtr


@cython.final
cdef class StateTrees:
    cdef FragmentScorer lm
    cdef Arena arena
    cdef IdMap child_of_key
    cdef vector[int] child_of_member, child_sizes

    cdef GroupPtr root(self, StackPtr stack, int sides) except NULL
    cdef int split(self, GroupPtr group) except -1
    cdef int describe(self, GroupPtr group, int sides) except -1
