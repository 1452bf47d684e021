"""Turns a recorded chart into a graph that builds each target side one symbol at a time (Huang et al. 2005, section 5).

A part of a target is a node that all rules share, and a rule's score is added by its last move. Only the target is
binarised, so the order of the source's gaps doesn't matter. A target that repeats or omits a gap stays whole.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.binarising import Task
from cython.cimports.scfgkit.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.exact.graph import Graph, NodePtr
from cython.cimports.scfgkit.exact.recording import RecipePtr
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key, scramble
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr, Template, TemplatePtr

from scfgkit.errors import InputError

MOST_COPIES = 1_000_000


class Binariser:
    """It goes down from the goal, so every node that it makes is part of a whole derivation."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.book = graph.budget.book
        self.one_gap = graph.gaps_alone(1)
        self.two_gaps = graph.gaps_alone(2)
        self.plain_join = graph.new_move(self.two_gaps, NULL, 0)
        self.cell_ids: IdMap
        self.run_ids: IdMap
        self.join_ids: IdMap
        self.tasks = vector[Task]()
        self.parts = vector[NodePtr]()

    def add_chart(self, chart: Chart) -> None:
        for cell in chart.goal_cells:
            if cell.label == cast(RecipePtr, cell.content).label and self.book.is_goal(cell.label):
                self.graph.goals.push_back(self.cell(cell, 1))
        while not self.tasks.empty():
            task = self.tasks.back()
            self.tasks.pop_back()
            self.add_cell_edges(task)
        stable_sort(self.graph.nodes.begin(), self.graph.nodes.end(), comes_first)

    def add_cell_edges(self, task: Task) -> cython.int:
        use = task.recipe.uses
        while use != NULL:
            rule: TemplatePtr = NULL
            for rank in range(use.production.group.count):
                if use.production.group.targets[rank].label == task.recipe.label:
                    rule = self.book.template_at(use.production, rank, rule)
                    self.add_rule(task.node, use.production, rule)
            use = use.next
        return 0

    def add_rule(self, node: NodePtr, production: ProductionPtr, rule: TemplatePtr) -> cython.int:
        spend(self.graph.budget, 1 + rule.length)
        # A rule counts once, but its words as often as they stand in the translation.
        score = rule.score if node.copies == 1 else rule.score + (node.copies - 1) * self.score_of_words(rule)
        is_linear: cython.bint = True
        for gap in range(rule.arity):
            is_linear &= uses_of(rule, gap) == 1
        self.parts.clear()
        shape = rule
        if not is_linear:
            self.graph.is_nonlinear = True
            for gap in range(rule.arity):
                self.parts.push_back(self.cell(production.children[gap], node.copies * uses_of(rule, gap)))
        elif rule.arity:
            self.split_target(production, rule, node.copies)
            shape = self.one_gap if self.parts.size() == 1 else self.two_gaps
        self.graph.add_edge(node, self.graph.new_move(shape, rule, score), self.parts.data())
        return 0

    def split_target(self, production: ProductionPtr, rule: TemplatePtr, copies: cython.int) -> cython.int:
        """Leave one or two parts. A gap takes the words after it first, since they hide most of its right state."""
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

    def score_of_words(self, rule: TemplatePtr) -> cython.double:
        words: Template = rule[0]
        words.score = 0
        self.book.score_words(address(words))
        return words.score

    def cell(self, cell: CellPtr, copies: cython.longlong) -> NodePtr:
        if copies > MOST_COPIES:
            raise InputError(f"rules that repeat a gap can make more than {MOST_COPIES:,} copies of a phrase")
        recipe = cast(RecipePtr, cell.content)
        node = self.node(address(self.cell_ids), pair_key(recipe.number, copies), copies)
        if node.size == 0:
            node.width, node.newest_cell, node.size = recipe.width, recipe.number, 1
            self.tasks.push_back(Task(node, recipe))
        return node

    def run(
        self, rule: TemplatePtr, piece: cython.int, start: cython.int, end: cython.int, copies: cython.int
    ) -> NodePtr:
        """Some words of a target. Their score is part of the rule's."""
        key = pair_key(copies, rule.pieces[piece].left)
        for position in range(start, end):
            key = scramble(key + 1) + rule.symbols[position]
        node = self.node(address(self.run_ids), key, copies)
        if node.edges == NULL:
            words = cast(TemplatePtr, self.graph.budget.allocate(sizeof(Template)))
            words[0] = rule[0]
            words.symbols, words.length, words.pieces = rule.symbols + start, end - start, rule.pieces + piece
            words.arity = words.target_gaps = 0
            node.newest_cell = -1
            self.graph.add_edge(node, self.graph.new_move(words, NULL, 0), NULL)
        return node

    def joined(self, before: NodePtr, after: NodePtr) -> NodePtr:
        node = self.node(address(self.join_ids), pair_key(before.number, after.number), before.copies)
        if node.edges == NULL:
            node.width = before.width + after.width
            node.newest_cell = max(before.newest_cell, after.newest_cell)
            node.size = before.size + after.size + 1
            children = cython.declare(NodePtr[2], [before, after])
            self.graph.add_edge(node, self.plain_join, children)
        return node

    def node(self, ids: cython.pointer[IdMap], key: cython.ulonglong, copies: cython.int) -> NodePtr:
        number: cython.size_t = intern(ids, key, self.graph.nodes.size())
        if number == self.graph.nodes.size():
            self.graph.budget.other_bytes += ENTRY_BYTES
            self.graph.add_node(copies)
        return self.graph.nodes[number]


@cython.cfunc
@cython.exceptval(check=False)
def uses_of(rule: TemplatePtr, gap: cython.int) -> cython.longlong:
    count: cython.int = 0
    for position in range(rule.target_gaps):
        count += rule.gap_order[position] == gap
    return count


@cython.cfunc
@cython.exceptval(check=False)
def comes_first(a: NodePtr, b: NodePtr) -> cython.bint:
    if a.width != b.width:
        return a.width < b.width
    return a.newest_cell < b.newest_cell if a.newest_cell != b.newest_cell else a.size < b.size
