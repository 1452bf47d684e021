"""Finds the best of several boundaries beside given words: the maximum of its score + the weighted gain there.

Each option is first estimated by the bigram at the junction, and only those near the best are scored in full. Most of
the time would go to waiting for memory. So the queries are answered together, in stages: a stage requests the cache
lines of every query, and the next one reads them.
"""

import cython
from cython import cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.scfgkit.lm.gains import GainPruningPtr, GainQuery, GainQueryPtr, Rescoring, RescoringPtr
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT, BoundaryPtr, LmScorer, cache_key, slot_of
from cython.cimports.scfgkit.native.buffer import Buffer
from cython.cimports.scfgkit.native.prefetch import prefetch_line

FAR = cython.declare(cython.float, 1e30)  # Subtracting it leaves a value out of a maximum, without a branch.
REQUESTED_OPTIONS = cython.declare(cython.int, 8)  # of a query; later ones are seldom reached


class BestGains:
    """To use it, make room in `queries`, `ask`, call `answer`, and read each query's `best`."""

    def __init__(self, lm: LmScorer) -> None:
        self.lm = lm
        self.queries: Buffer[GainQuery]
        self.rescorings: Buffer[Rescoring]
        self.waiting: Buffer[GainQueryPtr]
        self.option_count = 0

    def ask(
        self,
        options: BoundaryPtr,
        count: cython.int,
        side: cython.int,
        facing: uint32_t,
        pruning: GainPruningPtr,
        asker: cython.int,
    ) -> cython.void:
        """Add a query for boundaries on one side, the best first, each joined to the words `facing` them."""
        prefetch_line(options)
        prefetch_line(options + (count >> 1))
        self.lm.prefetch_boundary(1 - side, facing)
        self.option_count += count
        query = self.queries.add()
        query.options, query.count, query.side = options, count, side
        query.facing.words, query.pruning, query.asker = facing, pruning, asker

    def answer(self) -> cython.int:
        first, count = self.queries.first, self.queries.size()
        if self.lm.model is None:
            for number in range(count):
                first[number].best = first[number].options.score
            return 0
        bigrams = self.lm.bigrams.data()
        for number in range(count):
            query = first + number
            query.facing = self.lm.boundary(1 - query.side, query.facing.words, 0)
            stride = cache_key(query.side == RIGHT, query.side == LEFT)
            first_key = query.facing.outer_word * cache_key(query.side == LEFT, query.side == RIGHT)
            options = query.options
            for index in range(min(query.count, REQUESTED_OPTIONS)):
                prefetch_line(bigrams + slot_of(first_key + options[index].outer_word * stride))
        self.rescorings.reset(self.option_count + 1)
        self.waiting.reset(count)
        self.option_count = 0
        for number in range(count):
            if not self.estimate(first + number, True):
                self.waiting.add()[0] = first + number
        for number in range(self.waiting.size()):
            self.estimate(self.waiting.first[number], False)
        return self.rescore()

    def estimate(self, query: GainQueryPtr, may_wait: cython.bint) -> cython.bint:
        """Score a query's options by their bigrams. With `may_wait`, it gives up if it had to request any."""
        bigrams, pruning = self.lm.bigrams.data(), query.pruning[0]
        is_left: cython.bint = query.side == LEFT
        stride, first_key = cache_key(not is_left, is_left), query.facing.outer_word * cache_key(is_left, not is_left)
        unsettled: RescoringPtr = self.rescorings.end
        option, end = query.options - 1, query.options + query.count
        top: cython.float = -INFINITY
        best: cython.float = -INFINITY
        is_complete: cython.bint = True
        while option + 1 < end and option[1].score + pruning.gain_slack >= top:
            option += 1
            key = first_key + option.outer_word * stride
            bigram = bigrams + slot_of(key)
            if bigram.key != key:
                self.fetch_bigram(query, option, may_wait)
                if may_wait:
                    is_complete = False
                    continue
            backoffs: cython.float = option.longer_backoffs + query.facing.longer_backoffs
            value: cython.float = option.score + pruning.weight * (bigram.gain + bigram.is_maximal * backoffs)
            top = max(value, top)
            best = max(value + (bigram.is_maximal * FAR - FAR), best)
            unsettled.right, unsettled.score, unsettled.estimate = option.words, option.score, value
            unsettled += bigram.is_maximal < 1
        if not is_complete:
            return False
        candidate = kept = self.rescorings.end
        facing = query.facing.words
        while candidate < unsettled:
            is_near: cython.int = candidate.estimate >= top - pruning.rescoring_slack
            best = max(candidate.estimate - cast(cython.float, is_near) * FAR, best)
            words = candidate.right
            kept.right, kept.left = facing if is_left else words, words if is_left else facing
            kept.score, kept.query = candidate.score, query
            kept += is_near
            candidate += 1
        query.best, self.rescorings.end = best, kept
        return True

    def fetch_bigram(self, query: GainQueryPtr, option: BoundaryPtr, only_requests: cython.bint) -> cython.int:
        last_word = query.facing.outer_word if query.side == LEFT else option.outer_word
        first_word = option.outer_word if query.side == LEFT else query.facing.outer_word
        if only_requests:
            self.lm.prefetch_bigram(last_word, first_word)
        else:
            self.lm.bigram(last_word, first_word)
        return 0

    def rescore(self) -> cython.int:
        first, count, joins = self.rescorings.first, self.rescorings.size(), self.lm.joins.data()
        for index in range(count):
            prefetch_line(joins + slot_of(cache_key(first[index].right, first[index].left)))
        missed: cython.size_t = 0
        for index in range(count):
            option = first + index
            key = cache_key(option.right, option.left)
            join, query = joins + slot_of(key), option.query
            if join.key == key:
                value: cython.float = option.score + query.pruning.weight * join.gain
                query.best = max(value, query.best)
            else:
                self.lm.prefetch_states(option.right, option.left)
                first[missed] = option[0]
                missed += 1
        for index in range(missed):
            self.lm.prefetch_join(first[index].right, first[index].left)
        for index in range(missed):
            option = first + index
            value = option.score + option.query.pruning.weight * self.lm.cached_join(option.right, option.left).gain
            option.query.best = max(value, option.query.best)
        return 0
