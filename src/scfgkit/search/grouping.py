"""The grouping search (Heafield, Koehn and Lavie 2013), stopped at a beam.

A partial edge is a rule with a group of hypotheses in each gap. Its estimate counts the best member of each group
and the language model's corrections for the words that the groups have revealed. The best partial edge is split in two:
one takes the best subgroup of a gap, the other keeps the rest. It is a hypothesis once each group has one member.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import CLOSED, Fragment
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.rule_book import RuleBook
from cython.cimports.scfgkit.parse.types import ProductionPtr, TemplatePtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.forest import stack_of
from cython.cimports.scfgkit.search.queue import Queue, pop, push, would_be_next
from cython.cimports.scfgkit.search.state_tree import LEFT, RIGHT, GroupPtr, StateTrees

from scfgkit.search.pruning import Pruning

# What is left of a group: its children from `first_child` on.
Choice = cython.struct(group=GroupPtr, first_child=cython.int)

Edge = cython.struct(
    estimate=cython.double,
    production=ProductionPtr,
    rule=TemplatePtr,  # NULL: the edge stands for all targets from `rank` on, and has no choices yet
    rank=cython.int,
    choices=cython.int,  # where its choices start in `GroupingSearch.choices`, in target order
)
STATS = [0, 0, 0, 0, 0, 0]


@cython.final
@cython.cclass
class GroupingSearch(Search):
    trees: StateTrees
    label_beam: cython.double
    span_beam: cython.double
    hope: cython.double
    # The span in hand.
    edges: vector[Edge]
    choices: vector[Choice]
    queue: Queue
    pops: cython.int
    n_eval: cython.long
    n_open: cython.long
    n_pop: cython.long
    n_hyp: cython.long
    n_span: cython.long
    n_prod: cython.long

    def __init__(self, book: RuleBook, length: int, pruning: Pruning, keeps_arcs: bool) -> None:
        super().__init__(book, length, pruning, keeps_arcs)
        self.trees = StateTrees(book.lm)
        self.label_beam = pruning.label_beam
        self.span_beam = pruning.span_beam
        self.hope = pruning.hope
        self.stacks.beam = min(self.stacks.beam, self.label_beam)

    def __dealloc__(self):
        for i, v in enumerate([self.n_span, self.n_prod, self.n_open, self.n_eval, self.n_pop, self.n_hyp]):
            STATS[i] += v

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.pops = 0
        for index in range(count):
            self.push_targets(productions + index, 0)
        while self.queue.size() and self.pops < self.pop_limit:
            edge = self.edges[pop(address(self.queue))]
            self.n_pop += 1
            if edge.estimate < self.stacks.best - self.span_beam:
                self.stacks.has_pruned = True
                break
            self.expand(edge)
        self.n_span += 1
        self.n_prod += count
        self.n_hyp += self.pops
        self.stacks.has_pruned |= not self.queue.empty()
        self.edges.clear()
        self.choices.clear()
        self.queue.clear()
        return self.stacks.finish_span(chart, start, end)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def push_targets(self, production: ProductionPtr, rank: cython.int) -> cython.int:
        group = production.group
        estimate = production.estimate + (group.targets[rank].estimate - group.best)
        estimate += self.hope * min(production.pattern.arity, 2)
        if estimate < self.stacks.best - self.span_beam:
            self.stacks.has_pruned = True
            return 0
        return self.push(Edge(estimate, production, NULL, rank, 0))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def push(self, edge: Edge) -> cython.int:
        self.edges.push_back(edge)
        return push(address(self.queue), edge.estimate, self.edges.size() - 1)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_hopeless(self, rule: TemplatePtr, estimate: cython.double) -> cython.bint:
        if estimate < max(self.stacks.best - self.span_beam, self.stacks.best_of_label[rule.label] - self.label_beam):
            self.stacks.has_pruned = True
            return True
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def expand(self, edge: Edge) -> cython.int:
        """Refine an edge for as long as it stays the best."""
        if edge.rule == NULL:
            self.open_target(address(edge))
        while not self.is_hopeless(edge.rule, edge.estimate):
            gap = self.gap_to_split(address(edge))
            if gap < 0:
                return self.add_hypothesis(address(edge))
            if not would_be_next(address(self.queue), edge.estimate):
                return self.push(edge)
            self.split(address(edge), gap)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def open_target(self, edge: cython.pointer[Edge]) -> cython.int:
        self.n_open += 1
        production = edge.production
        if edge.rank + 1 < production.group.count:
            self.push_targets(production, edge.rank + 1)
        rule = self.book.template_of(production, edge.rank)
        edge.rule = rule
        edge.choices = self.choices.size()
        for gap in range(rule.arity):
            sides: cython.int = LEFT if gap > 0 or rule.pieces[0].left else 0
            sides |= RIGHT if gap + 1 < rule.arity or rule.pieces[gap + 1].left else 0
            self.choices.push_back(Choice(self.trees.root(stack_of(production, rule.gap_order[gap]), sides), 0))
        edge.estimate = self.estimate(edge)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def gap_to_split(self, edge: cython.pointer[Edge]) -> cython.int:
        """The gap that has revealed the least, then those that only differ on sides that don't matter; -1 for none."""
        chosen: cython.int = -1
        lowest: cython.int = 1000
        for gap in range(edge.rule.arity):
            group = self.choices[edge.choices + gap].group
            if group.size > 1:
                revealed: cython.int = 999
                if group.unsettled & LEFT:
                    revealed = group.left_depth
                if group.unsettled & RIGHT:
                    revealed = min(revealed, group.right_depth)
                if revealed < lowest:
                    chosen, lowest = gap, revealed
        return chosen

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def split(self, edge: cython.pointer[Edge], gap: cython.int) -> cython.int:
        """Narrow an edge to the best subgroup left in one gap, and queue an edge for the others."""
        choice = self.choices[edge.choices + gap]
        if choice.group.children == NULL:
            self.trees.split(choice.group)
        child = choice.group.children + choice.first_child
        if choice.first_child + 1 < choice.group.child_count:
            estimate = edge.estimate + (child[1].best - child[0].best)
            if not self.is_hopeless(edge.rule, estimate):
                others: cython.int = self.choices.size()
                for index in range(edge.rule.arity):
                    self.choices.push_back(self.choices[edge.choices + index])
                self.choices[others + gap].first_child += 1
                self.push(Edge(estimate, edge.production, edge.rule, edge.rank, others))
        self.choices[edge.choices + gap] = Choice(child, 0)
        if choice.group.unsettled:
            edge.estimate = self.estimate(edge)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def estimate(self, edge: cython.pointer[Edge]) -> cython.double:
        self.n_eval += 1
        rule = edge.rule
        score = rule.score
        log10: cython.double = 0
        before: Fragment = Fragment(CLOSED, rule.pieces[0].right)
        for gap in range(rule.arity):
            choice = self.choices[edge.choices + gap]
            group = choice.group
            score += group.children[choice.first_child].best if choice.first_child else group.best
            score += self.hope * group.hidden
            if before.right:
                log10 += self.lm.join(address(before), group.shared)
            if group.size > 1 or not before.right:
                before.right = group.shared.right
            if rule.pieces[gap + 1].left:
                log10 += self.lm.join(address(before), rule.pieces[gap + 1])
        return score + self.lm_weight * log10

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_hypothesis(self, edge: cython.pointer[Edge]) -> cython.int:
        rule = edge.rule
        for gap in range(rule.arity):
            self.children[rule.gap_order[gap]] = self.choices[edge.choices + gap].group.members[0]
        state: Fragment = Fragment(0, 0)
        own_score = self.score_children(rule, address(state))
        self.pops += 1
        return self.stacks.add(rule, self.children.data(), own_score, state)
