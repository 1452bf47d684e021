"""A bigram model that never scores a translation below the true one, for any order and any sign of its weight.

Each junction of two boundaries, and each run, is a factor with the bound

    gains[factor] = max over its arcs of (gain + potential[target] - potential[source]),

where a potential is a number for each state of the automaton.

The potentials cancel along a translation, so the bounds are admissible whatever they are: they are the multipliers of
a Lagrangian relaxation, in which a factor need not start in the state where the one before it ended.
"""

import cython
from cython import address, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import CLOSED, LmState
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, find_id, intern, pair_key
from cython.cimports.scfgkit.search.exact.automaton import GainArc, GainAutomaton
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.search.exact.max_plus import COPIES_PER_STEP, raise_to

ARCS_PER_STEP = cython.declare(cython.int, 16)  # the visits to arcs that count as one step


class LmBounds:
    def __init__(self, automaton: GainAutomaton) -> None:
        self.automaton, self.budget = automaton, automaton.budget
        junctions: cython.size_t = automaton.width * automaton.width
        factors = junctions + automaton.boundaries.runs.size()
        self.budget.charge(2 * factors * sizeof(cython.float))
        self.gains = vector[cython.float](factors)
        self.outsides = vector[cython.float](factors)
        self.run_gains, self.run_outsides = self.gains.data() + junctions, self.outsides.data() + junctions
        self.potentials = vector[cython.double](automaton.states.size())
        self.left_ids: IdMap
        self.by_left = vector[cython.double]()
        self.max_lefts = 0
        self.update_bounds()

    def drop_arcs(self, floor: cython.double) -> None:
        """Drop the arcs whose max-marginal, the factor's outside score plus the adjusted gain, is below `floor`."""
        arcs = address(self.automaton.arcs)
        spend(self.budget, arcs.size() // ARCS_PER_STEP)
        kept: cython.size_t = 0
        for arc in arcs[0]:
            if self.outsides[arc.factor] + self.adjusted_gain(arc) >= floor:
                arcs[0][kept] = arc
                kept += 1
        arcs.resize(kept)

    def update_bounds(self) -> cython.int:
        """Compute the bounds, after making potential[parent] <= potential[state] - backoff for every state.

        No backoff arc then has a positive adjusted gain, so the bounds can leave those arcs out.
        """
        automaton = self.automaton
        spend(self.budget, 2 * automaton.arcs.size() // ARCS_PER_STEP + self.gains.size() // COPIES_PER_STEP)
        lowered: vector[cython.double] = vector[cython.double](automaton.states.size(), INFINITY)
        for arc in automaton.arcs:
            lowered[arc.target] = self.potentials[arc.target]
        for number in range(automaton.states.size() - 1, automaton.width - 1, -1):
            state = automaton.states[number]
            lowered[state.parent] = min(lowered[state.parent], lowered[number] - state.backoff)
        self.potentials.swap(lowered)

        self.gains.assign(self.gains.size(), -INFINITY)
        self.outsides.assign(self.outsides.size(), -INFINITY)
        for arc in automaton.arcs:
            raise_to(address(self.gains[arc.factor]), self.adjusted_gain(arc))
        for index in range(automaton.boundaries.runs.size()):
            left = automaton.boundaries.runs[index].state.left
            if not (left & CLOSED or automaton.boundaries.prefix_of(left, 2)):
                self.run_gains[index] = 0
        clear_ids(address(self.left_ids))
        self.by_left.clear()
        return 0

    def adjusted_gain(self, arc: GainArc) -> cython.double:
        target = self.potentials[arc.target]
        return arc.gain + target - self.potentials[arc.source] if target < INFINITY else -INFINITY

    def later_gain(self, state: LmState) -> cython.double:
        """The bound on the gain of a hypothesis's words after its first: that of a run with the same state."""
        known = find_id(address(self.left_ids), state.left)
        if known < 0:
            known = intern(address(self.left_ids), state.left, self.by_left.size())
            self.budget.other_bytes += ENTRY_BYTES * (self.by_left.size() == self.max_lefts)
            self.max_lefts = max(self.max_lefts, self.by_left.size() + 1)
            self.by_left.push_back(self.best_prefix_gain(state))
        return self.by_left[known] + (self.target_potential(state.right) if state.left & CLOSED else 0)

    def best_prefix_gain(self, state: LmState) -> cython.double:
        """The part of `later_gain` that depends only on `state.left`: all but a closed state's target potential."""
        automaton, boundaries = self.automaton, self.automaton.boundaries
        is_open: cython.bint = not state.left & CLOSED
        first, second = boundaries.first(state.left), boundaries.prefix_of(state.left, 2)
        if is_open and not second:
            return 0
        best = (self.target_potential(state.right) if is_open else 0) - self.potentials[first]
        if not second:
            return best
        key = pair_key(first, boundaries.of_word(automaton.lm.prefixes[second].word))
        pair = find_id(address(automaton.pair_ids), key)
        index = -1 if pair < 0 else automaton.latest_second_word[pair]
        while index >= 0:
            word = automaton.second_words[index]
            if self.potentials[word.source] < INFINITY:
                scored = automaton.prefix_gain(word, state.left)
                gain = scored.gain + (self.target_potential(scored.context) if is_open else 0)
                best = max(best, gain - self.potentials[word.source])
            index = word.next
        return best

    def target_potential(self, context: uint32_t) -> cython.double:
        """The potential of an arc's target with this context, or -inf if no remaining derivation reaches it."""
        state = self.automaton.find_state(context)
        return self.potentials[state] if state >= 0 and self.potentials[state] < INFINITY else -INFINITY
