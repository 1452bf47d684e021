"""Reads the hash tables of a KenLM probing model (Heafield 2011) in place, to score where two pieces meet.

KenLM scores a word at a time, from the unigram up, and waits for memory at each order. Here only the n-grams that
cross the junction are read, and the first of them are requested together. The sums are KenLM's, in the same order.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import fabsf, signbit
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.abi import NativeModelPtr, NativeTable, probing_search_of
from cython.cimports.scfgkit.lm.probing import BigramPtr, JoinPtr, PrefixWordPtr, WeightsPtr, with_earlier_word
from cython.cimports.scfgkit.native.prefetch import prefetch_line

from scfgkit.lm.arpa import MAX_SCORE

MAX_FLOAT_SCORE = cython.declare(cython.float, MAX_SCORE)


class ProbingTables:
    """Its methods return False if the model holds a score that is not finite; NgramModel mends those."""

    def __init__(self, order: int, capacity: int) -> None:
        """`capacity` is that of the model's contexts. Use `probing_tables_of`, which also sets the tables."""
        self.order, self.capacity = order, capacity
        self.unigrams: WeightsPtr = NULL
        self.tables = vector[NativeTable](2)
        self.backoffs = vector[cython.float](self.order)

    def ideal_slot(self, order: cython.int, key: uint64_t) -> cython.p_const_char:
        return self.tables[order].begin + key % self.tables[order].slots * (12 if order == self.order else 16)

    def prefetch(self, order: cython.int, key: uint64_t) -> cython.void:
        slot = self.ideal_slot(order, key)
        prefetch_line(slot)
        prefetch_line(slot + 48)

    def find(self, order: cython.int, key: uint64_t) -> WeightsPtr:
        """An n-gram's weights, or NULL. Those of the highest order have no backoff."""
        slot = self.ideal_slot(order, key)
        found: uint64_t = 0
        while True:
            memcpy(address(found), slot, 8)
            if found == key:
                return cast(WeightsPtr, slot + 8)
            if found == 0:
                return NULL
            slot += 12 if order == self.order else 16
            if slot == self.tables[order].end:
                slot = self.tables[order].begin

    def prefetch_bigram(self, last_word: uint32_t, first_word: uint32_t) -> cython.void:
        prefetch_line(self.unigrams + last_word)
        prefetch_line(self.unigrams + first_word)
        self.prefetch(2, with_earlier_word(first_word, last_word))

    def prefetch_join(
        self, context: cython.pointer[cython.const[uint32_t]], prefix: PrefixWordPtr, length: cython.int
    ) -> cython.void:
        """Request the bigram and the trigrams that cross the junction. Few longer n-grams are ever read."""
        used: cython.int = cast(cython.p_uchar, context + 2 * self.capacity)[0]
        if length and used:
            bigram = with_earlier_word(prefix[0].word, context[0])
            self.prefetch(2, bigram)
            if used > 1:
                self.prefetch(3, with_earlier_word(bigram, context[1]))
            if length > 1:
                self.prefetch(3, with_earlier_word(with_earlier_word(prefix[1].word, prefix[0].word), context[0]))

    def score_bigram(self, bigram: BigramPtr, last_word: uint32_t, first_word: uint32_t) -> cython.bint:
        last, first = self.unigrams + last_word, self.unigrams + first_word
        found = self.find(2, with_earlier_word(first_word, last_word)) if extends_left(first) else NULL
        if found == NULL:
            bigram.gain, bigram.is_maximal = log10_of(first) + last.backoff - log10_of(first), True
        else:
            bigram.gain = log10_of(found) - log10_of(first)
            bigram.is_maximal = self.order == 2 or not (extends_left(found) or extends_right(found))
        return fabsf(bigram.gain) + fabsf(first.log10) < MAX_FLOAT_SCORE

    def score_join(
        self,
        join: JoinPtr,
        context: cython.pointer[cython.const[uint32_t]],
        prefix: PrefixWordPtr,
        length: cython.int,
        is_closed: cython.bint,
    ) -> cython.bint:
        used: cython.int = cast(cython.p_uchar, context + 2 * self.capacity)[0]  # the context's words that still matter
        backoffs = self.backoffs.data()
        for position in range(used):
            backoffs[position] = cast(cython.p_float, context + self.capacity)[position]

        join.gain, join.sees_through = 0, False
        for index in range(length):
            key: uint64_t = prefix[index].word
            for earlier in range(index - 1, -1, -1):
                key = with_earlier_word(key, prefix[earlier].word)
            log10: cython.float = prefix[index].estimate
            matched: cython.int = 0
            next_used: cython.int = 0
            while matched < used:
                key = with_earlier_word(key, context[matched])
                found = self.find(index + matched + 2, key)
                if found == NULL:
                    break
                log10 = log10_of(found)
                matched += 1
                if index + matched + 1 == self.order:
                    break
                backoffs[matched - 1] = found.backoff
                next_used = matched if extends_right(found) else next_used
                if not extends_left(found):
                    break
            for position in range(matched, used):
                log10 += backoffs[position]
            join.gain += log10 - prefix[index].estimate
            used = next_used
            if used == 0:
                break
        if is_closed:  # the word after the prefix backs off from every context that reaches further left
            total: cython.float = 0
            for position in range(used):
                total += backoffs[position]
            join.gain += total
        join.sees_through = used > 0 and not is_closed
        return fabsf(join.gain) < MAX_FLOAT_SCORE


@cython.cfunc
def probing_tables_of(model: NativeModelPtr) -> ProbingTables | None:
    """The tables of a model, or None if it is of another kind or is laid out in another way."""
    search = probing_search_of(model)
    if search == NULL:
        return None
    tables: ProbingTables = ProbingTables(model.order, model.context_bytes // 8)
    tables.unigrams = search.unigrams
    for index in range(tables.order - 2):
        tables.tables.push_back(search.middle[index])
    tables.tables.push_back(search.longest)
    return tables


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def log10_of(weights: WeightsPtr) -> cython.float:
    return -fabsf(weights.log10)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def extends_left(weights: WeightsPtr) -> cython.bint:
    """Whether a longer n-gram ends in this one, which KenLM marks by clearing the sign of its score."""
    return not signbit(weights.log10)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def extends_right(weights: WeightsPtr) -> cython.bint:
    """Whether the n-gram can matter as a context. KenLM gives the others a backoff of -0."""
    return (weights.backoff != 0) | (not signbit(weights.backoff))
