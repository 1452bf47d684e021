"""The language model's gains in one sentence, as an automaton with backoff arcs.

A state is a context that the sentence's rules can make. A translation is a cycle through the root of BLOCKED, with an
arc for each junction, and one for the later words of each run. The arc for a word w after a context c gains
lm_weight * (log10 p(w | c) - log10 p(w)). A state has an arc of its own only where that differs from backing off. A
path may back off even then, which only adds paths, so the best path never scores below the true model.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import length_of
from cython.cimports.scfgkit.lm.states import CLOSED
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, pair_key
from cython.cimports.scfgkit.search.exact.automaton import ContextState, Follower, GainArc, PrefixGain, SecondWord
from cython.cimports.scfgkit.search.exact.boundaries import BLOCKED, FINISH, WORDS, BoundaryWords
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend

QUERY_STEPS = cython.declare(cython.int, 2)  # the steps that one query of the language model counts as
SAME_LOG10 = cython.declare(
    cython.double, 2e-6
)  # about two roundings of a 32-bit score near -10; closer scores are equal
MAX_BOUNDARIES = 40_000  # so that a factor's number fits in an int


class GainAutomaton:
    def __init__(self, boundaries: BoundaryWords) -> None:
        self.boundaries, self.budget, self.lm = boundaries, boundaries.budget, boundaries.lm
        self.lm_weight = self.budget.rules.lm_weight
        self.width = boundaries.words.size()
        if self.width > MAX_BOUNDARIES:
            raise self.budget.out_of_memory()
        self.states = vector[ContextState]()
        self.arcs = vector[GainArc]()
        self.second_words = vector[SecondWord]()
        self.state_ids: IdMap
        self.pair_ids: IdMap
        self.latest_second_word = vector[cython.int]()
        self.latest_run = vector[cython.int]()
        self.earlier_run = vector[cython.int](boundaries.runs.size(), -1)
        self.followers = vector[Follower]()
        self.estimates = vector[cython.float](self.width)
        self.scratch = vector[uint32_t](self.lm.cells)
        for boundary in range(self.width):
            context: uint32_t = 0
            if boundary >= WORDS:
                self.estimates[boundary] = self.lm.advance(address(context), boundaries.words[boundary])
            self.states.push_back(ContextState(context, boundary, -1, 0, 0, 0))
        self.add_runs()
        for root in range(self.width):
            self.expand_root(root)
        state: cython.size_t = self.width
        while state < self.states.size():
            self.expand(state)
            state += 1
        self.budget.charge(-3 * cast(cython.longlong, self.followers.size() * sizeof(Follower)))
        self.followers.clear()
        self.followers.shrink_to_fit()

    def add_runs(self) -> cython.int:
        """Add each run's arc from the root of its first word. It gains 0: the run was scored in that context."""
        for number in range(self.boundaries.runs.size()):
            run = self.boundaries.runs[number]
            second = self.boundaries.prefix_of(run.state.left, 2)
            if second:
                pair = self.pair(run.first, self.boundaries.of_word(self.lm.prefixes[second].word))
                self.earlier_run[number], self.latest_run[pair] = self.latest_run[pair], number
            if second or run.state.left & CLOSED:  # an open run of one word needs only its junction's arc
                self.add_arc(run.first, self.state_of(run.state.right, run.last), self.width * self.width + number, 0)
        return 0

    def expand_root(self, root: cython.int) -> cython.int:
        """Add an arc for each junction that starts with the root's word."""
        context, factors = self.states[root].context, root * self.width
        if self.boundaries.can_meet(root, BLOCKED):
            self.add_arc(root, BLOCKED, factors + BLOCKED, self.lm_weight * self.lm.gain(context, CLOSED))
        if self.boundaries.can_meet(root, FINISH):
            self.add_arc(root, BLOCKED, factors + FINISH, 0)
        self.states[root].followers_start = self.followers.size()
        spend(self.budget, self.width // 8)
        for first in range(WORDS, self.width):
            if self.boundaries.can_meet(root, first):
                follower = self.score_uncached(root, first)
                target = first
                if follower.length > 1:
                    target = self.state_of(self.lm.transition(context, self.boundaries.words[first]).result >> 1, first)
                self.add_arc(root, target, factors + first, self.lm_weight * (follower.log10 - self.estimates[first]))
            elif find_id(address(self.pair_ids), pair_key(root, first)) >= 0:
                self.score_uncached(root, first)
        self.states[root].followers_end = self.followers.size()
        return 0

    def expand(self, state: cython.int) -> cython.int:
        """Add the arcs for those of the parent's followers that the longer context scores differently."""
        last, parent = self.states[state].last, self.states[self.states[state].parent]
        backoff = self.lm.gain(self.states[state].context, CLOSED) - self.lm.gain(parent.context, CLOSED)
        self.states[state].backoff = self.lm_weight * backoff
        if self.boundaries.can_meet(last, FINISH):
            self.add_arc(state, BLOCKED, last * self.width + FINISH, 0)
        self.states[state].followers_start = self.followers.size()
        for index in range(parent.followers_start, parent.followers_end):
            shorter = self.followers[index]
            follower = self.score_uncached(state, shorter.boundary)
            if follower.length != shorter.length or fabs(follower.log10 - shorter.log10 - backoff) > SAME_LOG10:
                self.add_second_word(state, follower.boundary, follower.log10)
        self.states[state].followers_end = self.followers.size()
        return 0

    def score_uncached(self, state: cython.int, boundary: cython.int) -> Follower:
        """Score a word, and add it to `followers` if longer contexts must score it too."""
        spend(self.budget, QUERY_STEPS)
        context, word = self.lm.context(self.states[state].context), self.boundaries.words[boundary]
        score = self.lm.model.score(context, word, self.scratch.data())
        follower: Follower = Follower(boundary, score.log10, length_of(self.scratch.data(), self.lm.cells >> 1)[0])
        if not score.ignores_left:
            self.budget.other_bytes += 3 * sizeof(Follower)
            self.followers.push_back(follower)
        return follower

    def add_second_word(self, source: cython.int, first: cython.int, log10: cython.float) -> cython.int:
        """Add the arcs in which the word `first` follows `source`: at a junction, or as the second word of a run."""
        spend(self.budget, 2 * QUERY_STEPS)
        last = self.states[source].last
        pair = self.pair(last, first)
        context = self.lm.transition(self.states[source].context, self.boundaries.words[first]).result >> 1
        word: SecondWord = SecondWord(source, context, self.lm_weight * log10, self.latest_second_word[pair])
        self.budget.other_bytes += 3 * sizeof(SecondWord)
        self.latest_second_word[pair] = self.second_words.size()
        self.second_words.push_back(word)
        if self.boundaries.can_meet(last, first):
            gain = self.lm_weight * (log10 - self.estimates[first])
            self.add_arc(source, self.state_of(context, first), last * self.width + first, gain)
        number = self.latest_run[pair]
        while number >= 0:
            run = self.boundaries.runs[number]
            scored = self.prefix_gain(word, run.state.left)
            target = self.state_of(run.state.right if run.state.left & CLOSED else scored.context, run.last)
            self.add_arc(source, target, self.width * self.width + number, scored.gain)
            number = self.earlier_run[number]
        return 0

    def add_arc(self, source: cython.int, target: cython.int, factor: cython.int, gain: cython.double) -> cython.int:
        self.budget.other_bytes += 3 * sizeof(GainArc)
        self.arcs.push_back(GainArc(source, target, factor, gain))
        return 0

    def pair(self, last: cython.int, first: cython.int) -> cython.int:
        number: cython.size_t = intern(address(self.pair_ids), pair_key(last, first), self.latest_run.size())
        if number == self.latest_run.size():
            self.budget.other_bytes += ENTRY_BYTES
            self.latest_run.push_back(-1)
            self.latest_second_word.push_back(-1)
        return number

    def state_of(self, context: uint32_t, last: cython.int) -> cython.int:
        length = self.lm.right_length(context)
        if length <= 1:
            return last
        known = find_id(address(self.state_ids), context)
        if known >= 0:
            return known
        spend(self.budget, QUERY_STEPS * length)
        suffix: uint32_t = 0
        for position in range(length - 2, -1, -1):
            self.lm.advance(address(suffix), self.lm.context(context)[position])
        parent = self.state_of(suffix, last)
        self.budget.other_bytes += 2 * ENTRY_BYTES
        self.states.push_back(ContextState(context, last, parent, 0, 0, 0))
        return intern(address(self.state_ids), context, self.states.size() - 1)

    def find_state(self, context: uint32_t) -> cython.int:
        """The state of a context, or -1 if no translation has that context."""
        if self.lm.right_length(context) <= 1:
            return self.boundaries.last(context)
        return find_id(address(self.state_ids), context)

    def prefix_gain(self, start: SecondWord, left: uint32_t) -> PrefixGain:
        """The gain of the prefix `left`'s words after its first, when its second word is scored as in `start`."""
        spend(self.budget, QUERY_STEPS)
        prefix = self.lm.prefixes[left >> 1]
        scored: PrefixGain
        if left & CLOSED:
            scored = self.prefix_gain(start, left - CLOSED)
            scored.gain += self.lm_weight * self.lm.backoff_beyond(scored.context, left >> 1)
        elif prefix.length == 2:
            scored = PrefixGain(start.context, start.gain - self.lm_weight * prefix.estimate)
        else:
            scored = self.prefix_gain(start, prefix.parent << 1)
            scored.gain += self.lm_weight * (self.lm.advance(address(scored.context), prefix.word) - prefix.estimate)
        return scored
