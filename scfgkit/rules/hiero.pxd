from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text
from scfgkit.rules.line_parser cimport LineParser


cdef struct GapToken:
    Text label  # empty in cdec's [1]
    int number  # from 1; 0 if it has none


cdef class HieroParser(LineParser):
    cdef vector[Text] gap_labels
    cdef size_t source_length, target_length
    cdef vector[float] scores
    cdef string name

    cdef bint parse_rule(self, Text line) except -1 nogil
    cdef bint write_source(self, Text field) except -1 nogil
    cdef bint write_target(self, Text field) except -1 nogil
    cdef bint write_features(self, Text field) except -1 nogil
    cdef bint write_notes(self, Text alignment, Text rest) except -1 nogil
