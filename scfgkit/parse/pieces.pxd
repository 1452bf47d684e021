from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.prefixes cimport SharedPrefixPtr
from scfgkit.parse.types cimport CellPtr, CellPtrs, Production, ProductionPtr
from scfgkit.scoring.piece_targets cimport PieceTargets
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr, TargetSidePtr


ctypedef vector[Production]* Productions


cdef class PieceMaker(CellFiller):
    cdef CellFiller search
    cdef SentenceRules rules
    cdef PieceTargets targets
    cdef Chart chart
    cdef Arena arena  # holds the children of the current span's productions
    # The current start position.
    cdef int start
    cdef IdMap piece_ids
    cdef vector[CellPtr] pieces  # NULL where the search made no cell

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int add_production(self, Productions found, TargetSidePtr rule, CellPtrs cells, int count, int gaps) except -1
    cdef CellPtr piece(self, TargetSidePtr rule, SharedPrefixPtr prefix) except? NULL
