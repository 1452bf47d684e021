cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.grid cimport Grid
from scfgkit.parse.parser cimport Parser
from scfgkit.parse.types cimport MatchPtr


cdef struct Application:  # a pattern of the sentence
    MatchPtr match
    int* run_ends  # laid out as the pattern's labels: the first later group whose labels differ, up to that gap

ctypedef Application* ApplicationPtr


@cython.final
cdef class Scope3Parser(Parser):
    cdef Grid grid
    cdef vector[Application] applications
    cdef vector[vector[ApplicationPtr]] by_end  # those whose words fit the span from the start in hand
    cdef vector[int] reached, reached_next  # positions
    # The lattice in hand.
    cdef ApplicationPtr application
    cdef int end
    cdef vector[vector[int]] lattice  # per depth: where the symbols from there on can start, the latest first

    cdef int add_application(self, MatchPtr match) except -1
    cdef int list_by_end(self, ApplicationPtr application) except -1
    cdef int build_lattice(self) except -1
    cdef int traverse(self, int depth, int gap, int position, int first_group, int end_group, double score) except -1
    cdef inline int traverse_words(self, int depth, int gap, int position, int first_group, int end_group,
                                   double score) except -1
