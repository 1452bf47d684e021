"""Admissible bounds on the gain of a hypothesis's first words, for any order and any sign of its weight.

Each is a maximum over the contexts that this sentence's rules can make, which `explore` finds.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import CLOSED, LmState
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, find_id, intern, pair_key
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, SearchBudget, spend
from cython.cimports.scfgkit.search.exact.lm_bounds import BLOCKED, EMPTY, WORDS, Histories, History, HistoryPtr

QUERY_STEPS = cython.declare(cython.int, 8)  # a query mostly misses the caches


class LmBounds:
    def __init__(self, budget: SearchBudget) -> None:
        self.budget = budget
        self.lm = budget.rules.lm
        self.lm_weight = budget.rules.lm_weight
        self.words = vector[uint32_t](WORDS)
        self.after_first = vector[vector[History]]()
        self.runs = vector[LmState]()
        self.by_prefix = vector[Histories]()
        self.by_left = vector[cython.double]()
        self.boundary_ids: IdMap
        self.seen: IdMap
        self.prefix_ids: IdMap
        self.left_ids: IdMap
        self.contexts: IdMap

    def add_run(self, run: LmState) -> cython.int:
        known = self.contexts.count
        intern(address(self.contexts), pair_key(run.left, run.right), 0)
        if run.left and self.contexts.count > known:
            self.budget.other_bytes += ENTRY_BYTES
            self.runs.push_back(run)
        return 0

    def first(self, fragment: LmState) -> cython.int:
        prefix = fragment.left >> 1
        if prefix == 0:
            return BLOCKED if fragment.left else EMPTY
        while self.lm.prefixes[prefix].parent:
            prefix = self.lm.prefixes[prefix].parent
        return self.boundary(self.lm.prefixes[prefix].word)

    def last(self, fragment: LmState) -> cython.int:
        if fragment.right == 0:
            return BLOCKED if fragment.left else EMPTY
        return self.boundary(self.lm.context(fragment.right)[0])

    def boundary(self, word: uint32_t) -> cython.int:
        number: cython.size_t = intern(address(self.boundary_ids), word, self.words.size())
        if number == self.words.size():
            self.words.push_back(word)
        return number

    def explore(self, followers: vector[vector[cython.int]]) -> cython.int:
        """Find the contexts that can stand at the end of a run, and set `junctions` from them."""
        count: cython.size_t = self.words.size()
        self.junctions = cast(cython.p_double, self.budget.allocate(count * count * sizeof(cython.double)))
        for index in range(count * count):
            self.junctions[index] = 0 if index % count == EMPTY else -INFINITY
        self.after_first.resize(count)
        self.open_runs = vector[vector[LmState]](count)
        self.waiting = vector[History](1, History(0, BLOCKED, 0))
        for run in self.runs:
            if run.left & CLOSED:
                self.reach(run.right, self.last(run))
            else:
                self.open_runs[self.first(run)].push_back(run)

        # Most followers see only the last word of a context, and the rest of it just adds its backoffs.
        near: vector[vector[cython.int]] = vector[vector[cython.int]](count)
        far: vector[vector[cython.int]] = vector[vector[cython.int]](count)
        best_backoffs: vector[cython.double] = vector[cython.double](count, -INFINITY)
        for last in range(count):
            spend(self.budget, QUERY_STEPS * followers[last].size())
            for first in followers[last]:
                if min(cast(cython.int, last), first) >= WORDS and self.ignores_left(last, first):
                    near[last].push_back(first)
                else:
                    far[last].push_back(first)

        while not self.waiting.empty():
            history = self.waiting.back()
            self.waiting.pop_back()
            for first in far[history.last]:
                self.follow(history, first)
            if not near[history.last].empty():
                alone = self.context_of(history.last)
                backoffs = self.lm_weight * (self.lm.gain(history.context, CLOSED) - self.lm.gain(alone, CLOSED))
                if backoffs > best_backoffs[history.last]:
                    best_backoffs[history.last] = backoffs
                    for first in near[history.last]:
                        self.follow(History(alone, history.last, backoffs), first)
        return 0

    def context_of(self, boundary: cython.int) -> uint32_t:
        return self.lm.transition(0, self.words[boundary]).result >> 1

    def ignores_left(self, last: cython.int, first: cython.int) -> cython.bint:
        return self.lm.transition(self.context_of(last), self.words[first]).result & 1

    def follow(self, history: History, first: cython.int) -> cython.int:
        """Start each run with the boundary `first` after a context."""
        spend(self.budget, QUERY_STEPS)
        context = history.context
        if first == BLOCKED:
            log10 = self.lm.gain(context, CLOSED)
        else:
            log10 = self.lm.advance(address(context), self.words[first])
            log10 -= self.lm.transition(0, self.words[first]).log10
        gain = history.gain + self.lm_weight * log10
        after_last = self.junctions + history.last * self.words.size() + first
        after_any = self.junctions + EMPTY * self.words.size() + first
        after_last[0], after_any[0] = max(after_last[0], gain), max(after_any[0], gain)
        if first != BLOCKED and self.is_new(context, first, True):
            self.after_first[first].push_back(History(context, first, 0))
            spend(self.budget, QUERY_STEPS * self.open_runs[first].size())
            for run in self.open_runs[first]:
                self.reach(self.after_prefix(context, run.left >> 1), self.last(run))
        return 0

    def reach(self, context: uint32_t, last: cython.int) -> cython.int:
        if self.is_new(context, last, False):
            self.waiting.push_back(History(context, last, 0))
        return 0

    def is_new(self, context: uint32_t, boundary: cython.int, is_first: cython.bint) -> cython.bint:
        known = self.seen.count
        intern(address(self.seen), pair_key(context, 2 * boundary + is_first), 0)
        self.budget.other_bytes += ENTRY_BYTES * (self.seen.count - known)
        return self.seen.count > known

    def after_prefix(self, context: uint32_t, prefix: uint32_t) -> uint32_t:
        """`context` has taken the first word already."""
        if self.lm.prefixes[prefix].parent:
            context = self.after_prefix(context, self.lm.prefixes[prefix].parent)
            self.lm.advance(address(context), self.lm.prefixes[prefix].word)
        return context

    def later_gain(self, left: uint32_t) -> cython.double:
        """The most that all words but the first can gain."""
        if left >> 1 == 0:
            return 0
        known = find_id(address(self.left_ids), left)
        if known >= 0:
            return self.by_left[known]
        histories = self.histories(left >> 1)
        best: cython.double = -INFINITY
        for index in range(histories.count):
            history = histories.items[index]
            backoff = self.lm.backoff_beyond(history.context, left >> 1) if left & CLOSED else 0
            best = max(best, history.gain + self.lm_weight * backoff)
        self.budget.other_bytes += ENTRY_BYTES
        intern(address(self.left_ids), left, self.by_left.size())
        self.by_left.push_back(best)
        return best

    def histories(self, prefix: uint32_t) -> Histories:
        """The contexts that can stand after a prefix."""
        last = self.lm.prefixes[prefix]
        if last.parent == 0:
            starts = address(self.after_first[self.boundary(last.word)])
            return Histories(starts.data(), starts.size())
        known = find_id(address(self.prefix_ids), prefix)
        if known >= 0:
            return self.by_prefix[known]
        earlier = self.histories(last.parent)
        spend(self.budget, QUERY_STEPS * earlier.count)
        found: vector[History] = vector[History]()
        clear_ids(address(self.contexts))
        for index in range(earlier.count):
            history = earlier.items[index]
            history.gain += self.lm_weight * (self.lm.advance(address(history.context), last.word) - last.estimate)
            place: cython.size_t = intern(address(self.contexts), history.context, found.size())
            if place == found.size():
                found.push_back(history)
            found[place].gain = max(found[place].gain, history.gain)
        kept = cast(HistoryPtr, self.budget.allocate(found.size() * sizeof(History)))
        for place in range(found.size()):
            kept[place] = found[place]
        self.budget.other_bytes += ENTRY_BYTES
        intern(address(self.prefix_ids), prefix, self.by_prefix.size())
        self.by_prefix.push_back(Histories(kept, found.size()))
        return self.by_prefix.back()
