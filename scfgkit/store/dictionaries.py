"""The tables that give a store's frequent words, labels and scores short codes.

Their size is bounded. Once a table is full, each new symbol is spelled out in its record.
"""

import sys
from operator import itemgetter

import cython
from cython import address
from cython.cimports.libc.stdint import int16_t, uint16_t, uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, scramble
from cython.cimports.scfgkit.native.text import StringPtr, Text, append, is_equal, take, take_until, text_in, text_of
from cython.cimports.scfgkit.rules.layout import split_record, take_symbol
from cython.cimports.scfgkit.store.coding import (
    MAX_COMMON_SCORES,
    MAX_SCORE_BYTES,
    SPELLED,
    float_of,
    put_varint,
    write_score,
)

from scfgkit.rules.records import MARK
from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.manifest import COMMON_SCORES, FEATURE_NAMES, LABELS, SOURCE_SYMBOLS, SYMBOLS_PER_PAGE, WORDS

BYTES_PER_SYMBOL = cython.declare(cython.int, 160)  # what a symbol costs beyond its text, while the tables grow
MAX_UNIQUE_KEY_BYTES = cython.declare(cython.int, 7)  # 257^7 is below 2^63
LONG_SYMBOL = cython.declare(uint64_t, 1 << 63)  # this bit is set in the keys of longer symbols
MAX_SOURCE_CODES = 16_000  # every reader loads all of these symbols


class SymbolCoder:
    """Numbers the symbols of one kind: the `frequent` ones first, then others as they come, while `room` lasts."""

    def __init__(self, frequent: list[bytes], room: int) -> None:
        self.codes: IdMap
        self.spellings: vector[string]
        self.room = sys.maxsize
        for symbol in frequent:
            self.code_of(text_of(symbol))
        self.room = room
        self.has_spelled = False

    def code_of(self, symbol: Text) -> cython.int:
        """The symbol's code. A new symbol gets the next one, or SPELLED if there is no room for it."""
        key = symbol_key(symbol)
        while (code := find_id(address(self.codes), key)) > 0:
            if symbol.size <= MAX_UNIQUE_KEY_BYTES or is_equal(symbol, text_in(address(self.spellings[code - 1]))):
                return code
            key = (key + 1) | LONG_SYMBOL
        if self.room < BYTES_PER_SYMBOL + symbol.size:
            return SPELLED
        self.room -= BYTES_PER_SYMBOL + symbol.size
        self.spellings.push_back(string(symbol.data, symbol.size))
        return intern(address(self.codes), key, self.spellings.size())

    def put(self, output: StringPtr, symbol: Text, lowest_code: uint32_t) -> cython.int:
        code = self.code_of(symbol)
        put_varint(output, lowest_code + code)
        if code == SPELLED:
            self.has_spelled = True
            put_varint(output, symbol.size)
            append(output, symbol)
        return 0

    def symbols(self) -> list[bytes]:
        return self.spellings


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def symbol_key(symbol: Text) -> uint64_t:
    """The symbol as a number in base 257, modulo 2^64. No other symbol has the key of a short one."""
    key: uint64_t = 0
    for index in range(symbol.size):
        key = key * 257 + cython.cast(cython.uchar, symbol.data[index]) + 1
    return key if symbol.size <= MAX_UNIQUE_KEY_BYTES else key | LONG_SYMBOL


@cython.final
@cython.cclass
class _Frequencies:
    """Counts the occurrences of symbols."""

    coder: SymbolCoder
    counts: vector[cython.int]  # by code - 1

    def __init__(self) -> None:
        self.coder = SymbolCoder([], sys.maxsize)

    @cython.cfunc
    def add(self, symbol: Text) -> cython.void:
        code = self.coder.code_of(symbol)
        self.counts.resize(self.coder.spellings.size())
        self.counts[code - 1] += 1

    def repeated(self) -> list[bytes]:
        """The symbols that occurred more than once, the most frequent first."""
        found = [(self.coder.spellings[n], self.counts[n]) for n in range(self.counts.size()) if self.counts[n] > 1]
        return [symbol for symbol, _ in sorted(found, key=itemgetter(1), reverse=True)]


class Dictionaries:
    """The coders of one store. The most frequent symbols and scores of a sample get the shortest codes."""

    def __init__(self, sample: list[bytes], room: int) -> None:
        """`sample` holds some records of the grammar, and `room` is in bytes."""
        words, labels, source_words, scores = _Frequencies(), _Frequencies(), _Frequencies(), _Frequencies()
        for record in sample:
            fields = split_record(text_of(record))
            while fields.gap_labels.size:
                labels.add(take_until(address(fields.gap_labels), ord(" ")))
            labels.add(fields.lhs)
            while fields.target.size:
                words.add(take_until(address(fields.target), ord(" ")))
            while fields.pattern.size:
                source_words.add(take_symbol(address(fields.pattern)))
            while fields.scores.size:
                scores.add(take(address(fields.scores), 4))
        self.words = SymbolCoder([word for word in words.repeated() if not word.startswith(MARK)], room // 2)
        self.labels = SymbolCoder(labels.repeated(), room // 4)
        self.feature_names = SymbolCoder([], room // 4)
        common_symbols = [MARK] + [word for word in source_words.repeated() if word != MARK]
        self.source_symbols = SymbolCoder(common_symbols[:MAX_SOURCE_CODES], 0)
        self.common_scores = memoryview(b"".join(scores.repeated()[:MAX_COMMON_SCORES])).cast("I")
        self.score_slots = vector[int16_t](1 << 16, -1)
        for index, bits in enumerate(self.common_scores):
            self.score_slots[self.score_slot(bits)] = index

    def score_slot(self, bits: uint32_t) -> uint16_t:
        """The slot that has a score's index, or else the free one where it would go."""
        slot: uint16_t = scramble(bits)
        while self.score_slots[slot] >= 0 and self.common_scores[self.score_slots[slot]] != bits:
            slot += 1
        return slot

    def put_scores(self, output: StringPtr, scores: Text) -> cython.int:
        """Write the scores whose bits are in `scores`, four native bytes each."""
        size = output.size()
        output.resize(size + scores.size // 4 * MAX_SCORE_BYTES)
        bits: uint32_t = 0
        while scores.size:
            memcpy(address(bits), take(address(scores), 4).data, 4)
            size += write_score(address(output[0][size]), bits, self.score_slots[self.score_slot(bits)])
        output.resize(size)
        return 0

    def write(self, database: DatabaseWriter) -> None:
        database.put_object(COMMON_SCORES, 0, [float_of(bits) for bits in self.common_scores])
        database.put_object(SOURCE_SYMBOLS, 0, self.source_symbols.symbols())
        for kind, coder in ((FEATURE_NAMES, self.feature_names), (LABELS, self.labels), (WORDS, self.words)):
            symbols = coder.symbols()
            for page, start in enumerate(range(0, len(symbols) + 1, SYMBOLS_PER_PAGE)):  # a short page ends the list
                database.put_object(kind, page, symbols[start : start + SYMBOLS_PER_PAGE])
