"""Tells whether a rule's source side matches any sentence of a file, for `extract --filter`."""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import pair_key
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.operator import dereference

from scfgkit.files.reading import PathLike, TextFile, split_words
from scfgkit.inputs.reserved import spell_word
from scfgkit.training.extract.vocabulary import CorpusVocabulary

NO_WORD = cython.declare(cython.int, -1)
BYTES_PER_KEY = cython.declare(cython.int, 96)
BYTES_PER_WORD = cython.declare(cython.int, 20)


class SentenceFilter:
    """The sentences of a file, with an inverted index of their words and bigrams."""

    def __init__(self, symbols: Symbols, vocabulary: CorpusVocabulary, path: PathLike) -> None:
        self.symbols = symbols
        self.sentences = vector[vector[cython.int]]()
        self.postings = unordered_map[uint64_t, vector[cython.int]]()
        self.max_words = 0
        self.size = 0
        with TextFile(path) as file:
            for _, line in file.lines():
                self.sentences.push_back(vector[cython.int]())
                previous: cython.int = NO_WORD
                for spelling in split_words(line):
                    number = vocabulary.ids.get(spell_word(spelling))
                    word: cython.int = NO_WORD if number is None else symbols.of_id[number]
                    self.sentences.back().push_back(word)
                    self.add_posting(NO_WORD, word)
                    self.add_posting(previous, word)
                    self.size += BYTES_PER_WORD
                    previous = word
                self.max_words = max(self.max_words, self.sentences.back().size())
        self.size += self.postings.size() * BYTES_PER_KEY

    def add_posting(self, previous: cython.int, word: cython.int) -> cython.int:
        sentence = cast(cython.int, self.sentences.size()) - 1
        postings = address(self.postings[pair_key(previous, word)])
        if postings.empty() or postings.back() != sentence:
            postings.push_back(sentence)
        return 0

    def accepts(self, side: cython.p_const_int, size: cython.int) -> cython.bint:
        """Whether a source side matches any sentence. Only those with its rarest word or bigram are tried."""
        candidates: cython.pointer[vector[cython.int]] = NULL
        previous = NO_WORD
        place: cython.int
        for place in range(size):
            if not self.symbols.is_word[side[place]]:
                previous = NO_WORD
                continue
            found = self.postings.find(pair_key(previous, side[place]))
            if found == self.postings.end():
                return False
            if candidates == NULL or dereference(found).second.size() < candidates.size():
                candidates = address(dereference(found).second)
            previous = side[place]
        if candidates == NULL:
            return cast(cython.size_t, size) <= self.max_words
        for sentence in dereference(candidates):  # noqa: SIM110
            if self.matches(side, size, address(self.sentences[sentence])):
                return True
        return False

    def matches(
        self, side: cython.p_const_int, size: cython.int, sentence: cython.pointer[vector[cython.int]]
    ) -> cython.bint:
        """Whether a side matches a sentence. A gap takes one word or more, so each run of words is placed greedily."""
        words = cast(cython.int, sentence.size())
        position: cython.int = 0
        place: cython.int = 0
        while place < size:
            run: cython.int = 0
            while place + run < size and self.symbols.is_word[side[place + run]]:
                run += 1
            run_bytes = run * cython.sizeof(cython.int)
            while position + run <= words and memcmp(side + place, sentence.data() + position, run_bytes):
                position += 1
            position += max(run, 1)
            place += max(run, 1)
            if position > words:
                return False
        return True
