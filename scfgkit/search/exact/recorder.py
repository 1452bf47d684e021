"""Keeps every production that a parser finds, in place of searching them."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import CellPtr, CellPtrs, Production, ProductionPtr
from cython.cimports.scfgkit.scoring.types import NO_TABLE, is_linear
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, SearchBudget, spend
from cython.cimports.scfgkit.search.exact.recorder import (
    ProductionList,
    ProductionListPtr,
    RecordedCell,
    RecordedCellPtr,
)

WAITING_PRODUCTION_BYTES = 160  # an estimate for a production in the parser, with its children and spare room


class SplitTargetError(Exception):
    """A shared prefix writes separate parts of a target, or repeats or omits a gap. The exact search takes neither."""


class Recorder(CellFiller):
    def __init__(self, budget: SearchBudget, matched: MatchedSentence) -> None:
        """Give the parser `self.rule_limit`, which bounds its memory. A span that reaches it is over the budget."""
        self.budget = budget
        self.rule_limit = min(1 + budget.max_bytes // (WAITING_PRODUCTION_BYTES * 4 * matched.sentence.length), 1 << 30)
        self.sees_repeats = matched.inserts
        self.seen: IdMap
        self.recorded_ids: IdMap
        self.cells = vector[RecordedCellPtr]()

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.check_count(count)
        is_piece: cython.bint = self.check_pieces(productions, count)
        if not self.sees_repeats:  # a unary rule then makes a new cell, so it can't close a cycle
            clear_ids(address(self.recorded_ids))
        if is_piece:
            self.add_cell(chart, start, end, productions.group.rules.label)
        for index in range(count):
            found = productions + index
            spend(self.budget, found.group.count)
            if self.sees_repeats and not self.is_new(found, start, end):
                continue
            size = found.pattern.arity * sizeof(CellPtr)
            production = cast(ProductionPtr, self.budget.allocate(sizeof(Production) + size))
            production[0] = found[0]
            production.children = cast(CellPtrs, memcpy(production + 1, found.children, size))
            for rank in range(found.group.count):
                label = found.group.rules[rank].label
                recorded = self.cells.back() if is_piece else self.recorded(chart, start, end, label)
                if recorded.productions == NULL or recorded.productions.production != production:
                    use = cast(ProductionListPtr, self.budget.allocate(sizeof(ProductionList)))
                    use.production, use.next = production, recorded.productions
                    recorded.productions = use
        return 0

    def check_count(self, count: cython.int) -> cython.int:
        if count >= self.rule_limit:
            raise self.budget.out_of_memory()
        return 0

    def check_pieces(self, productions: ProductionPtr, count: cython.int) -> cython.bint:
        """Returns whether the productions make a piece of a rule, and not the cells of labels."""
        is_piece: cython.bint = False
        for index in range(count):
            if productions[index].pattern.table == NO_TABLE:
                side = self.budget.rules.best_side(productions[index].pattern, productions[index].group)
                if side.breaks or not is_linear(side):
                    raise SplitTargetError
                is_piece = side.rule == NULL
        return is_piece

    def is_new(self, production: ProductionPtr, start: cython.int, end: cython.int) -> cython.bint:
        key = scramble(scramble(pair_key(start, end)) + cast(cython.size_t, production.group))
        for gap in range(production.pattern.arity):
            key = scramble(key + production.children[gap].number)
        known = self.seen.count
        intern(address(self.seen), key, 0)
        self.budget.other_bytes += ENTRY_BYTES * (self.seen.count - known)
        return self.seen.count > known

    def recorded(self, chart: Chart, start: cython.int, end: cython.int, label: cython.int) -> RecordedCellPtr:
        key = scramble(pair_key(start, end)) + label
        number: cython.size_t = intern(address(self.recorded_ids), key, self.cells.size())
        if number == self.cells.size():
            self.add_cell(chart, start, end, label)
        return self.cells[number]

    def add_cell(self, chart: Chart, start: cython.int, end: cython.int, label: cython.int) -> cython.int:
        self.budget.other_bytes += ENTRY_BYTES
        recorded = cast(RecordedCellPtr, self.budget.allocate(sizeof(RecordedCell)))
        recorded[0] = RecordedCell(NULL, label, self.cells.size())
        self.cells.push_back(recorded)
        chart.add_cell(start, end, label, 0, recorded)
        return 0
