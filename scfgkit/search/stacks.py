"""Collects a span's hypotheses, recombines those with the same label and state, and turns them into chart cells."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.native.ordering import sort_by
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.search.hypothesis import (
    AppliedRule,
    Backpointer,
    BackpointerPtr,
    Hypothesis,
    HypothesisPtr,
    HypothesisPtrs,
    Stack,
    StackPtr,
    children_of,
    priority,
)
from cython.cimports.scfgkit.search.stacks import LabelState, NewHypothesis, NewHypothesisPtr, by_label_then_priority


class Stacks:
    def __init__(self, label_count: cython.size_t, stack_limit: int, beam: float, keeps_all: bool) -> None:
        """Without `keeps_all`, a hypothesis keeps only its best backpointer."""
        self.arena = Arena()
        self.keeps_all = keeps_all
        self.has_pruned = False
        self.stack_limit = stack_limit
        self.stacks = vector[StackPtr]()
        self.first_number = 0
        self.beam = beam
        self.candidates = vector[NewHypothesis]()
        self.candidate_ids: IdMap
        self.labels = vector[LabelState](label_count, LabelState(-INFINITY, self.beam, 0))

    def add(
        self,
        rule: AppliedRule,
        label_id: cython.int,
        arity: cython.int,
        children: HypothesisPtrs,
        own_score: cython.double,
        state: LmState,
        left_gain: cython.float,
        right_gain: cython.float,
    ) -> cython.double:
        """Add a derivation, unless it is outside its label's beam, and return its priority."""
        score = own_score
        for gap in range(arity):
            score += children[gap].score
        value = score + left_gain + right_gain
        label = address(self.labels[label_id])
        if value < label.best - label.beam:
            self.has_pruned = True
            return value
        count: cython.int = self.candidates.size()
        if label.best == -INFINITY:
            label.order = count
        label.best = max(label.best, value)

        key = scramble(pair_key(state.left, state.right)) + label_id
        index = intern(address(self.candidate_ids), key, count)
        if index == count:
            unbuilt: Hypothesis = Hypothesis(score, state, left_gain, right_gain, NULL)
            self.candidates.push_back(NewHypothesis(unbuilt, label_id, label.order, count))
        hypothesis = address(self.candidates[index].hypothesis)
        is_best: cython.bint = index == count or score > hypothesis.score
        if not (is_best or self.keeps_all):
            return value

        backpointer = cast(BackpointerPtr, self.arena.allocate(sizeof(Backpointer) + arity * sizeof(HypothesisPtr)))
        for gap in range(arity):
            children_of(backpointer)[gap] = children[gap]
        if is_best:
            backpointer[0] = Backpointer(own_score, rule, NULL)
            if self.keeps_all:
                backpointer.next = hypothesis.backpointers
            hypothesis.backpointers = backpointer
            hypothesis.score = score
        else:
            backpointer[0] = Backpointer(own_score, rule, hypothesis.backpointers.next)
            hypothesis.backpointers.next = backpointer
        return value

    def finish_span(self, chart: Chart, start: cython.int, end: cython.int, floor: cython.double) -> cython.int:
        """Make a cell for each label, from the hypotheses within its beam and stack limit that reach `floor`."""
        sort_by(self.candidates.begin(), self.candidates.end(), by_label_then_priority)
        first: cython.int = 0
        size: cython.int = self.candidates.size()
        while first < size:
            label = self.candidates[first].label
            min_priority = max(floor, self.labels[label].best - self.labels[label].beam)
            last = first
            kept: cython.int = 0
            while last < size and self.candidates[last].label == label:
                kept += kept < self.stack_limit and priority(address(self.candidates[last].hypothesis)) >= min_priority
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
        self, chart: Chart, start: cython.int, end: cython.int, candidates: NewHypothesisPtr, count: cython.int
    ) -> cython.int:
        stack = cast(StackPtr, memset(self.arena.allocate(sizeof(Stack)), 0, sizeof(Stack)))
        stack.count = count
        stack.hypotheses = cast(HypothesisPtr, self.arena.allocate(count * sizeof(Hypothesis)))
        stack.label, stack.best_score = candidates.label, -INFINITY
        for index in range(count):
            stack.hypotheses[index] = candidates[index].hypothesis
            stack.best_score = max(stack.best_score, stack.hypotheses[index].score)
        stack.priority = priority(stack.hypotheses)
        stack.number, stack.start, stack.end = self.first_number + self.stacks.size(), start, end
        self.stacks.push_back(stack)
        chart.add_cell(start, end, candidates.label, stack.best_score, stack)
        return 0
