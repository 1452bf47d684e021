"""Turns a recorded chart into a forest that builds each target one symbol at a time (Huang et al. 2005, section 5).

A part of a target is a node that all rules share, and a rule's score is added by its last step. Only the target is
binarised, so the order of the source's gaps doesn't matter. A target that repeats or omits a gap stays whole.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key, scramble
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr
from cython.cimports.scfgkit.scoring.types import TargetSide, TargetSidePtr, is_linear, occurrences
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryNodePtr
from cython.cimports.scfgkit.search.exact.binariser import PendingCell
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.search.exact.recorder import RecordedCellPtr

from scfgkit.errors import InputError

MAX_COPIES = 1_000_000  # nested rules that repeat a gap multiply the copies, which must fit in an int


class Binariser:
    """Works down from the goal, so every node that it makes is part of a whole derivation."""

    def __init__(self, forest: BinarisedForest) -> None:
        self.forest = forest
        self.rules = forest.budget.rules
        self.counts_copies = self.rules.model.scores_words
        self.one_gap = self.rules.gaps_alone(1)
        self.two_gaps = self.rules.gaps_alone(2)
        self.last_step_ids: IdMap
        self.last_steps = vector[TargetSidePtr]()
        self.cell_ids: IdMap
        self.run_ids: IdMap
        self.join_ids: IdMap
        self.tasks = vector[PendingCell]()
        self.parts = vector[BinaryNodePtr]()

    def add_chart(self, chart: Chart) -> None:
        for cell in chart.goal_cells:
            if cell.label == cast(RecordedCellPtr, cell.content).label and self.rules.is_goal(cell.label):
                self.forest.goals.push_back(self.cell(cell, 1))
        while not self.tasks.empty():
            task = self.tasks.back()
            self.tasks.pop_back()
            self.add_cell_edges(task)
        stable_sort(self.forest.nodes.begin(), self.forest.nodes.end(), comes_first)

    def add_cell_edges(self, task: PendingCell) -> cython.int:
        use = task.recorded.productions
        while use != NULL:
            rule: TargetSidePtr = NULL
            for rank in range(use.production.group.count):
                if use.production.group.rules[rank].label == task.recorded.label:
                    rule = self.rules.target_side(use.production.pattern, use.production.group, rank, rule)
                    self.add_rule(task.node, use.production, rule)
            use = use.next
        return 0

    def add_rule(self, node: BinaryNodePtr, production: ProductionPtr, rule: TargetSidePtr) -> cython.int:
        spend(self.forest.budget, 1 + rule.length)
        # A rule counts once, but its words as often as they stand in the translation.
        score = rule.score if node.copies == 1 else rule.score + (node.copies - 1) * self.rules.score_of_words(rule)
        self.parts.clear()
        side = rule
        if not is_linear(rule):
            self.forest.is_nonlinear = True
            for gap in range(rule.arity):
                self.parts.push_back(
                    self.cell(production.children[gap], cast(cython.longlong, node.copies) * occurrences(rule, gap))
                )
        elif rule.arity:
            self.split_target(production, rule, node.copies)
            side = self.last_step(rule)
        self.forest.add_edge(node, side, score, self.parts.data())
        return 0

    def split_target(self, production: ProductionPtr, rule: TargetSidePtr, copies: cython.int) -> cython.int:
        """Reduce a target to one or two `parts`. A gap first joins the run after it, which leaves few right states."""
        start: cython.int = 0
        for piece in range(rule.arity + 1):
            end = start
            while end < rule.length and rule.symbols[end] >= 0:
                end += 1
            if start < end and self.parts.size() < 2:
                self.parts.push_back(self.run(rule, piece, start, end, copies))
            elif start < end:
                self.parts[1] = self.joined(self.parts[1], self.run(rule, piece, start, end, copies))
            if piece < rule.arity:
                if self.parts.size() == 2:
                    self.parts[0] = self.joined(self.parts[0], self.parts[1])
                    self.parts.pop_back()
                self.parts.push_back(self.cell(production.children[rule.gap_order[piece]], copies))
            start = end + 1
        return 0

    def last_step(self, rule: TargetSidePtr) -> TargetSidePtr:
        """The side that joins a rule's `parts`, and applies the rule."""
        number: cython.size_t = intern(address(self.last_step_ids), cast(cython.size_t, rule), self.last_steps.size())
        if number == self.last_steps.size():
            side = cast(TargetSidePtr, self.rules.arena.allocate(sizeof(TargetSide)))
            side[0] = self.one_gap[0] if self.parts.size() == 1 else self.two_gaps[0]
            side.rule, side.label = rule.rule, rule.label
            self.last_steps.push_back(side)
        return self.last_steps[number]

    def cell(self, cell: CellPtr, copies: cython.longlong) -> BinaryNodePtr:
        if not self.counts_copies:
            copies = min(copies, 1)
        if copies > MAX_COPIES:
            raise InputError(f"rules that repeat a gap can make more than {MAX_COPIES:,} copies of a phrase")
        recorded = cast(RecordedCellPtr, cell.content)
        node = self.node(address(self.cell_ids), pair_key(recorded.number, copies), copies)
        if node.size == 0:
            node.start, node.width, node.newest_cell, node.size = cell.start, cell.end - cell.start, recorded.number, 1
            self.tasks.push_back(PendingCell(node, recorded))
        return node

    def run(
        self, rule: TargetSidePtr, piece: cython.int, start: cython.int, end: cython.int, copies: cython.int
    ) -> BinaryNodePtr:
        """The node for the words from `start` to `end` of a target. It scores 0, as the rule's score covers them."""
        key = pair_key(copies, rule.pieces[piece].left)
        for position in range(start, end):
            key = scramble(key + 1) + rule.symbols[position]
        node = self.node(address(self.run_ids), key, copies)
        if node.edges == NULL:
            words = cast(TargetSidePtr, self.rules.arena.allocate(sizeof(TargetSide)))
            words[0] = rule[0]
            words.symbols, words.length, words.pieces = rule.symbols + start, end - start, rule.pieces + piece
            words.arity = words.target_gaps = 0
            words.rule = NULL
            words.extends_piece = False
            node.newest_cell = -1
            self.forest.add_edge(node, words, 0, NULL)
        return node

    def joined(self, before: BinaryNodePtr, after: BinaryNodePtr) -> BinaryNodePtr:
        node = self.node(address(self.join_ids), pair_key(before.number, after.number), before.copies)
        if node.edges == NULL:
            node.width = before.width + after.width
            node.newest_cell = max(before.newest_cell, after.newest_cell)
            node.size = before.size + after.size + 1
            children = cython.declare(BinaryNodePtr[2], [before, after])
            self.forest.add_edge(node, self.two_gaps, 0, children)
        return node

    def node(self, ids: cython.pointer[IdMap], key: cython.ulonglong, copies: cython.int) -> BinaryNodePtr:
        number: cython.size_t = intern(ids, key, self.forest.nodes.size())
        if number == self.forest.nodes.size():
            self.forest.budget.other_bytes += ENTRY_BYTES
            self.forest.add_node(copies)
        return self.forest.nodes[number]


@cython.cfunc
@cython.exceptval(check=False)
def comes_first(a: BinaryNodePtr, b: BinaryNodePtr) -> cython.bint:
    if a.width != b.width:
        return a.width < b.width
    return a.newest_cell < b.newest_cell if a.newest_cell != b.newest_cell else a.size < b.size
