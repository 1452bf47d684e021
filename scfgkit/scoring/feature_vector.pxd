cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.scoring.types cimport FeatureValue, FeatureValuePtr


@cython.final
cdef class FeatureIndex:
    cdef object model
    cdef dict ids  # by slot, and by name for a feature's first value
    cdef list names
    cdef vector[double] weights
    cdef int dense_count

    cdef int id_of(self, object feature) except -1
    cdef double score(self, FeatureValuePtr values) noexcept


@cython.final
cdef class FeatureList:
    cdef FeatureIndex index
    cdef vector[FeatureValue] values

    cdef int add(self, object feature, double value) except -1
    cdef FeatureValuePtr finish(self) except NULL
    cdef FeatureValuePtr copy_to(self, Arena arena) except NULL


@cython.final
cdef class FeatureVector:
    cdef FeatureIndex index
    cdef vector[double] dense
    cdef dict sparse  # values by feature id

    cdef int clear(self) except -1
    cdef int add(self, int feature, double value) except -1
    cdef int add_named(self, object feature, double value) except -1
    cdef int add_vector(self, FeatureVector other, double times) except -1
    cdef double score(self) except? -1
    cdef dict by_name(self)
