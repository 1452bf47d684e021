"""Counts how often each source word is linked to each target word, for lexical weights."""

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import pair_key
from cython.cimports.scfgkit.native.text import Text, text_of
from cython.cimports.scfgkit.training.extract.pair import SentencePair
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.operator import dereference

BYTES_PER_WORD_PAIR = 48


class WordTranslations:
    """Link counts, whose relative frequencies are w(e|f) and w(f|e) of Koehn, Och and Marcu (2003)."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.null_word = symbols.of_id.size()
        self.counts = unordered_map[uint64_t, cython.double]()
        self.source_counts = vector[cython.double](self.null_word + 1)
        self.target_counts = vector[cython.double](self.null_word + 1)

    @property
    def size(self) -> int:
        """The memory that the counts take, in bytes."""
        return self.counts.size() * BYTES_PER_WORD_PAIR

    def add(self, pairs: bytes) -> None:
        pair: SentencePair = SentencePair(self.symbols)
        rest: Text = text_of(pairs)
        i: cython.int
        j: cython.int
        while rest.size:
            pair.take(address(rest))
            for j in range(cast(cython.int, pair.target.size())):
                for i in pair.links[j]:
                    self.add_link(pair.source[i], pair.target[j])
                if pair.links[j].empty():
                    self.add_link(self.null_word, pair.target[j])
            for i in range(cast(cython.int, pair.source.size())):
                if not pair.is_aligned(i):
                    self.add_link(pair.source[i], self.null_word)

    def add_link(self, source: cython.int, target: cython.int) -> cython.int:
        self.counts[pair_key(source, target)] += 1
        self.source_counts[source] += 1
        self.target_counts[target] += 1
        return 0

    def count(self, source: cython.int, target: cython.int) -> cython.double:
        """The count of a link, which must occur in the corpus."""
        return dereference(self.counts.find(pair_key(source, target))).second
