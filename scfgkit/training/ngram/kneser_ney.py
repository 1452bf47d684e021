"""The four passes that estimate an interpolated modified Kneser-Ney model (Heafield et al. 2013, section 3).

Each turns sorted batches of records into the batches of the next sort. A word is 4 bytes, the highest first. N-grams
are written from their last word back, so that sorting puts each right after its suffix.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import log10
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import StringPtr, Text, append, append_record, part, take_record, text_of
from cython.cimports.scfgkit.training.decimal import write_decimal
from cython.cimports.scfgkit.training.ngram.kneser_ney import Discounted

SPECIAL_WORDS = ["", "<unk>", "<s>", "</s>"]  # indexed by id; no word has the id 0, which ends a key
UNKNOWN_ID = cython.declare(cython.int, 1)
START_ID = cython.declare(cython.int, 2)
END_ID = cython.declare(cython.int, 3)
WORD_BYTES = cython.declare(cython.int, 4)


def padded_ngrams(ids: bytes, order: cython.int) -> bytes:
    """The n-gram that ends at each word, padded with <s>. `ids` are native integers, with </s> after each sentence."""
    words = cast(cython.pointer[uint32_t], text_of(ids).data)
    batch: string = string()
    first: string = string()
    for _ in range(order):
        push_word(address(first), START_ID)
    ngram: string = first
    word: string = string()
    for index in range(cast(cython.size_t, len(ids)) // sizeof(uint32_t)):
        word.clear()
        push_word(address(word), words[index])
        ngram.insert(0, word)
        ngram.resize(first.size())
        append_record(address(batch), Text(ngram.data(), ngram.size()))
        if words[index] == cast(uint32_t, END_ID):
            ngram = first
    return batch


@cython.final
@cython.cclass
class CountAdjuster:
    """Computes adjusted counts: the number of distinct words that precede an n-gram.

    An n-gram of the highest order, or one that starts with <s>, keeps its raw count.
    A record of the output is the order, the context, the last word and the count.
    """

    latest: string  # the previous n-gram, without its padding
    counts: vector[uint64_t]  # the counts of its suffixes, by length
    has_unknown: cython.bint
    output: string
    record: string
    # By order, how many n-grams have the count 0, 1, 2, 3, 4, and more.
    counts_of_counts = cython.declare(vector[vector[uint64_t]], visibility="readonly")

    def __init__(self, order: cython.size_t) -> None:
        self.counts.resize(order + 1)
        self.counts_of_counts.assign(order + 1, vector[uint64_t](6))

    def add(self, batch: bytes) -> bytes:
        self.output.clear()
        rest = text_of(batch)
        while rest.size:
            ngram = take_record(address(rest))
            length: cython.int = 1
            while length * WORD_BYTES < ngram.size and word_at(ngram.data, length - 1) != START_ID:
                length += 1
            shared: cython.int = 0
            max_shared: cython.int = min(length, cast(cython.int, self.latest.size()) // WORD_BYTES)
            while shared < max_shared and word_at(ngram.data, shared) == word_at(self.latest.data(), shared):
                shared += 1
            self.emit_longer_than(shared)
            self.counts[shared] += 1  # the shared suffix follows a new word, or the whole n-gram occurs again
            for longer in range(shared + 1, length + 1):
                self.counts[longer] = 1
            self.latest.assign(ngram.data, length * WORD_BYTES)
            self.has_unknown |= word_at(ngram.data, 0) == UNKNOWN_ID
        return self.output

    def finish(self) -> bytes:
        self.output.clear()
        self.emit_longer_than(0)
        self.counts[1] = 0
        for word in [START_ID] if self.has_unknown else [START_ID, UNKNOWN_ID]:
            self.latest.clear()
            push_word(address(self.latest), word)
            self.emit_longer_than(0)
        return self.output

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def emit_longer_than(self, shared: cython.int) -> cython.int:
        length: cython.int
        for length in range(shared + 1, cast(cython.int, self.latest.size()) // WORD_BYTES + 1):
            self.counts_of_counts[length][min(self.counts[length], 5)] += 1
            self.record.assign(1, cast(cython.char, length))
            self.record.append(self.latest, WORD_BYTES, (length - 1) * WORD_BYTES)
            self.record.append(self.latest, 0, WORD_BYTES)
            self.record.append(cast(cython.p_char, address(self.counts[length])), sizeof(uint64_t))
            append_record(address(self.output), Text(self.record.data(), self.record.size()))
        return 0


@cython.final
@cython.cclass
class CountNormaliser:
    """Discounts and normalises the counts of each context.

    An output record is an n-gram, the word 0, then 1 and its Discounted terms; or a context, 0, 0 and its backoff.
    """

    discounts: vector[vector[cython.double]]  # by order, for the counts 0, 1, 2, and more
    key: string  # the order and the context of the current records
    words: string
    counts: vector[uint64_t]
    output: string
    record: string

    def __init__(self, discounts: list[list[float]]) -> None:
        self.discounts = discounts

    def add(self, batch: bytes) -> bytes:
        self.output.clear()
        rest = text_of(batch)
        while rest.size:
            entry = take_record(address(rest))
            size: cython.size_t = entry.size - WORD_BYTES - sizeof(uint64_t)
            if size != self.key.size() or memcmp(entry.data, self.key.data(), size):
                self.emit_context()
                self.key.assign(entry.data, size)
            self.words.append(entry.data + size, WORD_BYTES)
            self.counts.push_back(0)
            memcpy(address(self.counts.back()), entry.data + size + WORD_BYTES, sizeof(uint64_t))
        return self.output

    def finish(self) -> bytes:
        self.output.clear()
        self.emit_context()
        return self.output

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def emit_context(self) -> cython.int:
        if self.counts.empty():
            return 0
        discounts = self.discounts[self.key[0]].data()
        context = Text(self.key.data() + 1, self.key.size() - 1)
        total: cython.double = 0
        freed: cython.double = 0
        for count in self.counts:
            total += count
            freed += discounts[min(count, 3)]
        if context.size:
            self.record.clear()
            self.emit(context, 0, Discounted(0, freed / total))
        for index in range(self.counts.size()):
            count = self.counts[index]
            self.record.assign(self.words, index * WORD_BYTES, WORD_BYTES)
            self.emit(context, 1, Discounted((count - discounts[min(count, 3)]) / total, freed / total))
        self.words.clear()
        self.counts.clear()
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def emit(self, context: Text, kind: cython.int, terms: Discounted) -> cython.int:
        append(address(self.record), context)
        push_word(address(self.record), 0)
        self.record.push_back(kind)
        self.record.append(cast(cython.p_char, address(terms)), sizeof(Discounted))
        return append_record(address(self.output), Text(self.record.data(), self.record.size()))


@cython.final
@cython.cclass
class Interpolator:
    """p(w | context) = u(w | context) + b(context) p(w | shorter context), as the lines of an ARPA file."""

    spellings: vector[string]
    probabilities: vector[cython.double]  # the probabilities of the latest n-gram's suffixes, by length
    backoff: cython.double  # the backoff of the n-gram that comes next
    sections: vector[string]

    def __init__(self, order: cython.size_t, spellings: list[bytes], uniform: float) -> None:
        self.spellings = spellings
        self.probabilities.assign(order + 1, uniform)
        self.backoff = 1
        self.sections.resize(order)

    def add(self, batch: bytes) -> list[bytes]:
        """Interpolate a batch, and return the ARPA lines for each order."""
        for index in range(self.sections.size()):
            self.sections[index].clear()
        rest = text_of(batch)
        terms = cython.declare(Discounted)
        while rest.size:
            entry = take_record(address(rest))
            size: cython.Py_ssize_t = entry.size - sizeof(Discounted)
            memcpy(address(terms), entry.data + size, sizeof(Discounted))
            if entry.data[size - 1]:
                self.write_line(part(entry, 0, size - 1 - WORD_BYTES), terms)
            self.backoff = 1 if entry.data[size - 1] else terms.backoff
        return self.sections

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def write_line(self, ngram: Text, terms: Discounted) -> cython.int:
        length: cython.int = ngram.size // WORD_BYTES
        line = address(self.sections[length - 1])
        self.probabilities[length] = terms.own + terms.backoff * self.probabilities[length - 1]
        write_log10(line, 1 if word_at(ngram.data, 0) == START_ID else self.probabilities[length])
        index: cython.int
        for index in range(length - 1, -1, -1):
            line.push_back(ord("\t") if index == length - 1 else ord(" "))
            line.append(self.spellings[word_at(ngram.data, index)])
        if cast(cython.size_t, length) < self.sections.size():
            line.push_back(ord("\t"))
            write_log10(line, self.backoff)
        line.push_back(ord("\n"))
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def push_word(key: StringPtr, word: uint32_t) -> cython.int:
    shift: cython.int
    for shift in range(24, -8, -8):
        key.push_back(cast(cython.char, word >> shift))
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def word_at(key: cython.p_const_char, index: cython.int) -> cython.int:
    word = cast(cython.p_const_uchar, key) + WORD_BYTES * index
    return word[0] << 24 | word[1] << 16 | word[2] << 8 | word[3]


@cython.cfunc
@cython.exceptval(-1, check=False)
def write_log10(line: StringPtr, probability: cython.double) -> cython.int:
    if probability < 1:
        line.push_back(ord("-"))
    return write_decimal(line, min(-log10(probability), 99))
