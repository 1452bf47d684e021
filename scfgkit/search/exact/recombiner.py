"""Collects the hypotheses of a node or a hook, and recombines those with the same state."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.exact.binarised import HypothesisList
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, SearchBudget
from cython.cimports.scfgkit.search.exact.recombiner import mark_of
from cython.cimports.scfgkit.search.hypothesis import (
    Backpointer,
    BackpointerPtr,
    Hypothesis,
    HypothesisPtr,
    HypothesisPtrs,
    children_of,
    priority,
)


class Recombiner:
    def __init__(self, budget: SearchBudget, keeps_all: bool, min_improvement: float) -> None:
        self.budget = budget
        self.keeps_all = keeps_all
        self.min_improvement = min_improvement
        self.hypotheses = vector[HypothesisPtr]()
        self.ids: IdMap
        self.max_hypotheses = 0

    def reopen(self, listed: HypothesisList) -> cython.int:
        """Go on collecting into an earlier list. Its hypotheses are not copied, since backpointers point at them."""
        self.has_changed = False
        for index in range(listed.count):
            hypothesis = listed.members[index]
            intern(address(self.ids), pair_key(hypothesis.state.left, hypothesis.state.right), index)
            self.hypotheses.push_back(hypothesis)
        return 0

    def add(
        self,
        state: LmState,
        side: TargetSidePtr,
        children: HypothesisPtrs,
        own_score: cython.double,
        left_gain: cython.float,
    ) -> cython.int:
        """Add a derivation to the hypothesis with this state. The best backpointer stays the first."""
        arity = side.arity
        score = own_score
        for gap in range(arity):
            score += children[gap].score
        index: cython.size_t = intern(address(self.ids), pair_key(state.left, state.right), self.hypotheses.size())
        if index == self.hypotheses.size():
            self.hypotheses.push_back(
                cast(HypothesisPtr, self.budget.allocate(sizeof(Hypothesis) + sizeof(cython.int)))
            )
            self.hypotheses[index][0] = Hypothesis(-INFINITY, state, 0, 0, NULL)
            mark_of(self.hypotheses[index])[0] = 0
            if index == self.max_hypotheses:
                self.max_hypotheses += 1
                self.budget.other_bytes += ENTRY_BYTES
        hypothesis = self.hypotheses[index]
        is_better: cython.bint = score > hypothesis.score + self.min_improvement
        if not (is_better or self.keeps_all):
            return 0
        if is_better:
            hypothesis.score, hypothesis.left_gain = score, left_gain
            self.has_changed = True
        backpointer = hypothesis.backpointers
        if self.keeps_all or backpointer == NULL or backpointer.rule.side.arity < arity:
            backpointer = cast(
                BackpointerPtr, self.budget.allocate(sizeof(Backpointer) + arity * sizeof(HypothesisPtr))
            )
            place = (
                address(hypothesis.backpointers)
                if is_better or hypothesis.backpointers == NULL
                else address(hypothesis.backpointers.next)
            )
            backpointer.next = place[0] if self.keeps_all else NULL
            place[0] = backpointer
        backpointer.score, backpointer.rule.side = own_score, side
        for gap in range(arity):
            children_of(backpointer)[gap] = children[gap]
        return 0

    def close(self) -> HypothesisList:
        size = self.hypotheses.size() * sizeof(HypothesisPtr)
        hypotheses = cast(HypothesisPtrs, memcpy(self.budget.allocate(size), self.hypotheses.data(), size))
        stable_sort(hypotheses, hypotheses + self.hypotheses.size(), has_higher_priority)
        listed: HypothesisList = HypothesisList(hypotheses, self.hypotheses.size())
        self.hypotheses.clear()
        clear_ids(address(self.ids))
        return listed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_higher_priority(a: HypothesisPtr, b: HypothesisPtr) -> cython.bint:
    return priority(a) > priority(b)
