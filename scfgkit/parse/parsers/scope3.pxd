cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.parsers.base cimport Parser
from scfgkit.parse.parsers.grid cimport Grid
from scfgkit.parse.types cimport MatchPtr
from scfgkit.scoring.sentence cimport WordArc


cdef struct Application:  # a pattern of the sentence
    MatchPtr match
    int* run_ends  # [gap * group_count + group]: the first later group whose labels differ at or before that gap

ctypedef Application* ApplicationPtr


@cython.final
cdef class Scope3Parser(Parser):
    cdef Grid grid
    cdef vector[vector[WordArc]] arcs_of_word  # the latest first
    cdef vector[Application] applications
    cdef vector[vector[ApplicationPtr]] by_end  # the applications whose words fit the span from the current start
    cdef vector[int] reached, reached_next  # positions
    # The current lattice.
    cdef ApplicationPtr application
    cdef int end
    # Per depth: where the symbols from there on can start, the latest first. A gap lists only its latest.
    cdef vector[vector[int]] lattice

    cdef int add_application(self, MatchPtr match) except -1
    cdef int list_by_end(self, ApplicationPtr application) except -1
    cdef int build_lattice(self) except -1
    cdef inline bint is_gap(self, int depth) noexcept
    cdef inline bint can_start(self, int depth, int position) noexcept
    cdef int traverse(self, int depth, int gap, int position, int first_group, int end_group, double score) except -1
    cdef inline int traverse_words(self, int depth, int gap, int position, int first_group, int end_group,
                                   double score) except -1
