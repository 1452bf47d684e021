"""The words, gaps and left-hand sides of rules as numbers, in such a way that records sort as their text would."""

import cython
from cython import cast
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import StringPtr, Text

from scfgkit.training.extract.vocabulary import PLAIN_LABEL, CorpusVocabulary


class Symbols:
    """Numbers each word and label by the rank of its spelling in sorted order."""

    def __init__(self, vocabulary: CorpusVocabulary) -> None:
        count = len(vocabulary.ids)
        self.of_id = vector[cython.int](count)
        self.is_word = vector[cython.char](count, True)
        self.spellings = string()
        self.spelling_starts = vector[cython.size_t]()
        for symbol, spelling in enumerate(sorted(f"{spelling} " for spelling in vocabulary.ids)):
            self.of_id[vocabulary.ids[spelling[:-1]]] = symbol
            self.spelling_starts.push_back(self.spellings.size())
            encoded: bytes = spelling.encode()
            self.spellings.append(encoded, len(encoded))
        self.spelling_starts.push_back(self.spellings.size())
        for number in vocabulary.label_ids.values():
            self.is_word[self.of_id[number]] = self.is_word[self.of_id[number + 1]] = False
        self.width = (int(count).bit_length() + 7) // 8
        self.plain_lhs = self.of_id[vocabulary.label_ids[PLAIN_LABEL]]
        self.plain_gap = self.of_id[vocabulary.label_ids[PLAIN_LABEL] + 1]

    def write(self, side: StringPtr, symbol: cython.int) -> cython.int:
        byte: cython.int
        for byte in range(self.width - 1, -1, -1):
            side.push_back(cast(cython.char, symbol >> 8 * byte))
        return 0

    def read(self, side: Text, symbols: cython.pointer[vector[cython.int]]) -> cython.int:
        """Decode a side of a record into `symbols`, with the left-hand side last."""
        symbols.clear()
        start: cython.Py_ssize_t = 0
        byte: cython.int
        while start < side.size:
            symbol: cython.int = 0
            for byte in range(self.width):
                symbol = symbol << 8 | cast(cython.uchar, side.data[start + byte])
            symbols.push_back(symbol)
            start += self.width
        return 0

    def spelling(self, symbol: cython.int) -> Text:
        start = self.spelling_starts[symbol]
        return Text(self.spellings.data() + start, self.spelling_starts[symbol + 1] - start)
