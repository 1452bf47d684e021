"""Binarises rules at their shared prefixes, so that a search sees only ordinary productions and cells.

A piece is a prefix of the dot chart together with the part of a rule's target that its gaps write. The search fills a
cell for it, with one production for each way to match it. That happens only once a whole rule has matched, since only
then is the target known. Rules with one label whose targets treat the prefix alike share the piece.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, find_id, intern, scramble
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.pieces import Productions
from cython.cimports.scfgkit.parse.prefixes import SHARED_PREFIX, SharedPrefixPtr, gaps_in
from cython.cimports.scfgkit.parse.types import CellPtr, CellPtrs, Production, ProductionPtr
from cython.cimports.scfgkit.scoring.piece_targets import WHOLE_RULE, PieceTargets
from cython.cimports.scfgkit.scoring.types import TargetSidePtr


class PieceMaker(CellFiller):
    """Stands between a parser that shares prefixes and a search."""

    def __init__(self, matched: MatchedSentence, search: CellFiller) -> None:
        self.search = search
        self.rules = matched.rules
        self.targets = PieceTargets(matched.rules)
        self.arena = Arena()
        self.start = -1
        self.piece_ids: IdMap
        self.pieces = vector[CellPtr]()

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.search.check_count(count)
        if start != self.start:
            clear_ids(address(self.piece_ids))
            self.pieces.clear()
        self.chart, self.start = chart, start
        found: vector[Production] = vector[Production]()
        for index in range(count):
            production = productions + index
            arity = production.pattern.arity
            if arity == 0 or production.children[0].label != SHARED_PREFIX:
                found.push_back(production[0])
                continue
            first = gaps_in(production.children[0]) - 1
            rule: TargetSidePtr = NULL
            for rank in range(production.group.count):
                rule = self.rules.target_side(production.pattern, production.group, rank, rule)
                self.add_production(address(found), rule, production.children + first, arity - first, WHOLE_RULE)
        if not found.empty():
            self.search.fill(chart, start, end, found.data(), found.size())
        self.arena.clear()
        return 0

    def add_production(
        self, found: Productions, rule: TargetSidePtr, cells: CellPtrs, count: cython.int, gaps: cython.int
    ) -> cython.int:
        """Add the production that makes the piece for a rule's first `gaps` gaps, or the whole rule, from `cells`."""
        children = cast(CellPtrs, memcpy(self.arena.allocate(count * sizeof(CellPtr)), cells, count * sizeof(CellPtr)))
        shared: cython.int = 0
        if cells[0].label == SHARED_PREFIX:
            shared = gaps_in(cells[0])
            children[0] = self.piece(rule, cast(SharedPrefixPtr, cells[0]))
            if children[0] == NULL:
                return 0
        pattern = self.targets.pattern(rule, shared, gaps)
        estimate: cython.double = pattern.groups.best
        for gap in range(count):
            estimate += children[gap].best
        found.push_back(Production(estimate, pattern, pattern.groups, children, 0))
        return 0

    def piece(self, rule: TargetSidePtr, prefix: SharedPrefixPtr) -> CellPtr:
        """The cell of a rule's piece, which the first call has the search fill. It is NULL if the search makes none."""
        gaps: cython.int = prefix.item.node.gaps
        key = scramble(cast(cython.size_t, self.targets.pattern(rule, 0, gaps))) - prefix.cell.number
        number = find_id(address(self.piece_ids), key)
        if number >= 0:
            return self.pieces[number]
        check_interrupts()
        found: vector[Production] = vector[Production]()
        way = prefix.ways
        while way != NULL:
            self.add_production(address(found), rule, way.cells, way.count, gaps)
            way = way.next
        known = self.chart.open_cells.size()
        if not found.empty():
            self.search.fill(self.chart, self.start, prefix.item.end, found.data(), found.size())
        intern(address(self.piece_ids), key, self.pieces.size())
        self.pieces.push_back(self.chart.withdraw_cell() if self.chart.open_cells.size() > known else NULL)
        return self.pieces.back()
