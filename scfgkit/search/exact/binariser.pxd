cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.types cimport CellPtr, ProductionPtr
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.binarised cimport BinarisedForest, BinaryNodePtr
from scfgkit.search.exact.recorder cimport RecordedCellPtr


cdef struct PendingCell:
    BinaryNodePtr node
    RecordedCellPtr recorded


@cython.final
cdef class Binariser:
    cdef BinarisedForest forest
    cdef SentenceRules rules
    cdef bint counts_copies  # false if the model scores no words, since then copies change no score
    cdef TargetSidePtr one_gap, two_gaps
    cdef vector[TargetSidePtr] last_steps
    cdef IdMap cell_ids, run_ids, join_ids, last_step_ids
    cdef vector[PendingCell] tasks  # cells whose edges are still to be made
    cdef vector[BinaryNodePtr] parts  # the nodes that the current target side has been reduced to

    cdef int add_cell_edges(self, PendingCell task) except -1
    cdef int add_rule(self, BinaryNodePtr node, ProductionPtr production, TargetSidePtr rule) except -1
    cdef int split_target(self, ProductionPtr production, TargetSidePtr rule, int copies) except -1
    cdef TargetSidePtr last_step(self, TargetSidePtr rule) except NULL
    cdef BinaryNodePtr cell(self, CellPtr cell, long long copies) except NULL
    cdef BinaryNodePtr run(self, TargetSidePtr rule, int piece, int start, int end, int copies) except NULL
    cdef BinaryNodePtr joined(self, BinaryNodePtr before, BinaryNodePtr after) except NULL
    cdef BinaryNodePtr node(self, IdMap* ids, unsigned long long key, int copies) except NULL
