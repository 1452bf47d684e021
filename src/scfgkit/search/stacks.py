"""Collects a span's hypotheses, recombines those with the same label and state, and turns them into chart cells."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import Fragment
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.types import TemplatePtr
from cython.cimports.scfgkit.search.forest import (
    Arc,
    ArcPtr,
    Hypothesis,
    HypothesisPtr,
    HypothesisPtrs,
    Stack,
    StackPtr,
    children_of,
    merit,
)
from cython.cimports.scfgkit.search.stacks import Candidate, CandidatePtr, LabelState


class Stacks:
    def __init__(self, label_count: cython.size_t, stack_limit: int, beam: float, keeps_arcs: bool) -> None:
        """Without `keeps_arcs` the forest holds only the best derivation of each hypothesis."""
        self.arena = Arena()
        self.keeps_arcs = keeps_arcs
        self.has_pruned = False
        self.stack_limit = stack_limit
        self.stack_count = 0
        self.beam = beam
        self.candidates = vector[Candidate]()
        self.candidate_ids: IdMap
        self.labels = vector[LabelState](label_count, LabelState(-INFINITY, self.beam, 0))

    def add(
        self,
        rule: TemplatePtr,
        children: HypothesisPtrs,
        own_score: cython.double,
        state: Fragment,
        left_gain: cython.float,
        right_gain: cython.float,
    ) -> cython.double:
        """Returns the merit of the new hypothesis."""
        score = own_score
        for gap in range(rule.arity):
            score += children[gap].score
        value = score + left_gain + right_gain
        label = address(self.labels[rule.label])
        if value < label.best - label.beam:
            self.has_pruned = True
            return value
        count: cython.int = self.candidates.size()
        if label.best == -INFINITY:
            label.order = count
        label.best = max(label.best, value)

        key = scramble(pair_key(state.left, state.right)) + rule.label
        index = intern(address(self.candidate_ids), key, count)
        if index == count:
            unbuilt: Hypothesis = Hypothesis(score, state, left_gain, right_gain, NULL)
            self.candidates.push_back(Candidate(unbuilt, rule.label, label.order, count))
        hypothesis = address(self.candidates[index].hypothesis)
        is_best: cython.bint = index == count or score > hypothesis.score
        if not (is_best or self.keeps_arcs):
            return value

        arc = cast(ArcPtr, self.arena.allocate(sizeof(Arc) + rule.arity * sizeof(HypothesisPtr)))
        for gap in range(rule.arity):
            children_of(arc)[gap] = children[gap]
        if is_best:
            arc[0] = Arc(own_score, rule, NULL)
            if self.keeps_arcs:
                arc.next = hypothesis.arcs
            hypothesis.arcs = arc
            hypothesis.score = score
        else:
            arc[0] = Arc(own_score, rule, hypothesis.arcs.next)
            hypothesis.arcs.next = arc
        return value

    def finish_span(self, chart: Chart, start: cython.int, end: cython.int, floor: cython.double) -> cython.int:
        """Hypotheses with a merit below `floor` are dropped."""
        sort(self.candidates.begin(), self.candidates.end(), by_label_then_merit)
        first: cython.int = 0
        size: cython.int = self.candidates.size()
        while first < size:
            label = self.candidates[first].label
            lowest = max(floor, self.labels[label].best - self.labels[label].beam)
            last = first
            kept: cython.int = 0
            while last < size and self.candidates[last].label == label:
                kept += kept < self.stack_limit and merit(address(self.candidates[last].hypothesis)) >= lowest
                last += 1
            self.has_pruned |= first + kept < last
            if kept:
                self.add_cell(chart, start, end, self.candidates.data() + first, kept)
            self.labels[label] = LabelState(-INFINITY, self.beam, 0)
            first = last
        self.candidates.clear()
        clear_ids(address(self.candidate_ids))
        return 0

    def add_cell(
        self, chart: Chart, start: cython.int, end: cython.int, candidates: CandidatePtr, count: cython.int
    ) -> cython.int:
        stack = cast(StackPtr, memset(self.arena.allocate(sizeof(Stack)), 0, sizeof(Stack)))
        stack.count = count
        stack.hypotheses = cast(HypothesisPtr, self.arena.allocate(count * sizeof(Hypothesis)))
        for index in range(count):
            stack.hypotheses[index] = candidates[index].hypothesis
        stack.merit = merit(stack.hypotheses)
        stack.number = self.stack_count
        self.stack_count += 1
        # The parser adds up cells, and the gain between two of them is expected by both, so each gets half.
        chart.add_cell(start, end, candidates.label, (stack.merit + stack.hypotheses.score) / 2, stack)
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def by_label_then_merit(a: Candidate, b: Candidate) -> cython.bint:
    if a.label != b.label:
        return a.label_order < b.label_order
    if merit(address(a.hypothesis)) != merit(address(b.hypothesis)):
        return merit(address(a.hypothesis)) > merit(address(b.hypothesis))
    return a.order < b.order
