"""One numbering of target words and labels for all the stores of a model, made as they are met."""

from collections.abc import Callable

import cython
from cython import address
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import UNKNOWN_WORD
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern
from cython.cimports.scfgkit.parse.lexicon import END_MARKER, START_MARKER, Word
from cython.cimports.scfgkit.store.coding import SPELLED, CursorPtr
from cython.cimports.scfgkit.store.reader import Vocabulary

from scfgkit.model.model import SENTENCE_END, SENTENCE_START, Model

BYTES_PER_SYMBOL = 250
MARKERS = {SENTENCE_START.encode(): START_MARKER, SENTENCE_END.encode(): END_MARKER}


class Lexicon:
    def __init__(self, model: Model) -> None:
        lm, penalty = model.language_model, model.word_penalty
        self.ngrams = lm.ngrams if lm else None
        self.word_score = model.weight(penalty.slot) * penalty.per_word if penalty else 0
        self.unknown_score = model.weight(lm.unknown_slot) if lm else 0
        self.words = vector[Word]()
        self.spellings = cython.cast(list, [])
        self.word_ids = cython.cast(dict, {})
        self.label_ids = cython.cast(dict, {})
        for label, _ in model.copy_rules.values:
            self.label_id(label)
        for marker in MARKERS:
            marker_id = self.add_word(marker, marker)
            if penalty and not penalty.counts_markers:
                self.words[marker_id].score = 0

    def add_word(self, spelling: bytes, for_lm: bytes) -> cython.int:
        lm_id: uint32_t = UNKNOWN_WORD if self.ngrams is None else self.ngrams.word_id(for_lm)
        self.words.push_back(Word(lm_id, self.word_score + self.unknown_score * (lm_id == UNKNOWN_WORD)))
        self.spellings.append(spelling.decode())
        return self.words.size() - 1

    def word_id(self, spelling: bytes, for_lm: bytes) -> cython.int:
        """The id of an ordinary word, even one that is spelled like a marker."""
        key = spelling if spelling == for_lm else (spelling, for_lm)
        if key not in self.word_ids:
            self.word_ids[key] = self.add_word(spelling, for_lm)
        return self.word_ids[key]

    def rule_word_id(self, spelling: bytes) -> int:
        return MARKERS[spelling] if spelling in MARKERS else self.word_id(spelling, spelling)

    def label_id(self, label: str) -> cython.int:
        return self.label_ids.setdefault(label, len(self.label_ids))

    def size(self) -> cython.size_t:
        return BYTES_PER_SYMBOL * (len(self.spellings) + len(self.label_ids))


class SymbolMap:
    """From the codes of one vocabulary in one store to the ids that `id_of` gives their spellings."""

    def __init__(self, vocabulary: Vocabulary, id_of: Callable[[bytes], int]) -> None:
        self.vocabulary = vocabulary
        self.id_of = id_of
        self.ids: IdMap

    def resolve(self, code: uint32_t, cursor: CursorPtr) -> cython.int:
        """The id of the symbol whose `code` was just read at `cursor`."""
        known = find_id(address(self.ids), code)
        return known if known >= 0 else self.look_up(code, cursor)

    def look_up(self, code: uint32_t, cursor: CursorPtr) -> cython.int:
        found: cython.int = self.id_of(self.vocabulary.spelling(code, cursor))
        return found if code == SPELLED else intern(address(self.ids), code, found)
