"""The tables that give a store's frequent words, labels and scores short codes.

Their size is bounded. Once a table is full, each new symbol is spelled out in its record.
"""

from collections import Counter

import cython
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern
from cython.cimports.scfgkit.native.text import StringPtr, Text, append, bytes_of
from cython.cimports.scfgkit.store.coding import MAX_COMMON_SCORES, SPELLED, float_of, put_score, put_varint

from scfgkit.rules.records import MARK
from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.manifest import COMMON_SCORES, FEATURE_NAMES, LABELS, SOURCE_SYMBOLS, SYMBOLS_PER_PAGE, WORDS

BYTES_PER_SYMBOL = 160  # what an entry of a Python dict costs beyond its text, while the dict grows
MAX_SOURCE_CODES = 16_000  # every reader loads all of these symbols


class SymbolCoder:
    """Numbers the symbols of one kind: the `frequent` ones first, then others as they come, while `room` lasts."""

    def __init__(self, frequent: list[bytes], room: int) -> None:
        self.codes = {symbol: code for code, symbol in enumerate(frequent, 1)}
        self.room = room
        self.has_spelled = False

    def put(self, output: StringPtr, symbol: Text, lowest_code: uint32_t) -> cython.int:
        spelling = bytes_of(symbol)
        code = self.codes.get(spelling)
        if code is None and self.room < BYTES_PER_SYMBOL + symbol.size:
            self.has_spelled = True
            put_varint(output, lowest_code + SPELLED)
            put_varint(output, symbol.size)
            return append(output, symbol)
        if code is None:
            code = self.codes[spelling] = len(self.codes) + 1
            self.room -= BYTES_PER_SYMBOL + symbol.size
        return put_varint(output, lowest_code + cython.cast(uint32_t, code))

    def symbols(self) -> list[bytes]:
        return list(self.codes)


class Dictionaries:
    """The coders of one store. The most frequent symbols and scores of a sample get the shortest codes."""

    def __init__(self, sample: list[bytes], room: int) -> None:
        """`sample` holds some records of the grammar, and `room` is in bytes."""
        words: Counter[bytes] = Counter()
        labels: Counter[bytes] = Counter()
        source_words: Counter[bytes] = Counter()
        scores: Counter[int] = Counter()
        for start in range(0, len(sample), 1000):
            records = [record.split(b"\n", 6) for record in sample[start : start + 1000]]
            labels.update(b"".join([fields[1] + fields[2] + b" " for fields in records]).split(b" "))
            words.update(b"".join([fields[3] for fields in records]).split(b" "))
            source_words.update(b"".join([fields[0] for fields in records]).replace(MARK, b"").split(b" "))
            scores.update(memoryview(b"".join([fields[6] for fields in records])).cast("I"))
        frequent_words = [word for word in _repeated(words) if not word.startswith(MARK)]
        self.words = SymbolCoder(frequent_words, room // 2)
        self.labels = SymbolCoder(_repeated(labels), room // 4)
        self.feature_names = SymbolCoder([], room // 4)
        common_symbols = [MARK] + [word + b" " for word in _repeated(source_words)]
        self.source_symbols = SymbolCoder(common_symbols[:MAX_SOURCE_CODES], 0)
        self.common_scores = [bits for bits, count in scores.most_common(MAX_COMMON_SCORES) if count > 1]
        self.common_score_index: IdMap
        for index, bits in enumerate(self.common_scores):
            intern(cython.address(self.common_score_index), bits, index)

    def put_score(self, output: StringPtr, bits: uint32_t) -> cython.int:
        return put_score(output, bits, find_id(cython.address(self.common_score_index), bits))

    def write(self, database: DatabaseWriter) -> None:
        database.put_object(COMMON_SCORES, 0, [float_of(bits) for bits in self.common_scores])
        database.put_object(SOURCE_SYMBOLS, 0, self.source_symbols.symbols())
        for kind, coder in ((FEATURE_NAMES, self.feature_names), (LABELS, self.labels), (WORDS, self.words)):
            symbols = coder.symbols()
            for page, start in enumerate(range(0, len(symbols) + 1, SYMBOLS_PER_PAGE)):  # a short page ends the list
                database.put_object(kind, page, symbols[start : start + SYMBOLS_PER_PAGE])


def _repeated(counts: Counter[bytes]) -> list[bytes]:
    return [symbol for symbol, count in counts.most_common() if symbol and count > 1]
