"""The input of the parser."""

import cython
from cython.cimports.libcpp.vector import vector

from scfgkit.model.model import SENTENCE_END, SENTENCE_START

NO_KEY = b"\n"  # no pattern holds a newline


class Sentence:
    """Words between the two markers. A word that is spelled like a marker matches no rule."""

    def __init__(self, words: list[str]) -> None:
        markers = [SENTENCE_START.encode(), SENTENCE_END.encode()]
        self.words = [markers[0], *[word.encode() for word in words], markers[1]]
        self.length = len(self.words)
        self.word_ids = vector[cython.int]()
        ids: dict[bytes, int] = {}
        for position, word in enumerate(self.words):
            key = NO_KEY if word in markers and 0 < position < self.length - 1 else word + b" "
            self.word_ids.push_back(ids.setdefault(key, len(ids)))
        self.keys = list(ids)
