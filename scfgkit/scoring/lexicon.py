"""One numbering of target words, labels and features for all the stores of a model, made as they are met."""

from collections.abc import Callable

import cython
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import UNKNOWN_WORD, Ngrams
from cython.cimports.scfgkit.scoring.feature_vector import FeatureIndex
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER, START_MARKER, TargetWord
from cython.cimports.scfgkit.store.coding import SPELLED, CursorPtr
from cython.cimports.scfgkit.store.reader import Vocabulary

from scfgkit.model.model import SENTENCE_END, SENTENCE_START, Model
from scfgkit.rules.records import split_label_pair

BYTES_PER_SYMBOL = 250  # an estimate of what Python's objects take for a word, label or feature
MARKERS = {SENTENCE_START.encode(): START_MARKER, SENTENCE_END.encode(): END_MARKER}


class Lexicon:
    def __init__(self, model: Model, ngrams: Ngrams | None, unary_levels: dict[str, int]) -> None:
        penalty = model.word_penalty
        self.ngrams = ngrams
        self.spell_for_lm = model.spell_for_lm
        self.word_score = model.weight(penalty.slot) * penalty.per_word if penalty else 0
        self.unknown_scores = [
            (lm.ngrams, model.weight(lm.unknown_slot)) for lm in model.language_models if lm.unknown_slot
        ]
        self.words = vector[TargetWord]()
        self.input_bytes = 0
        self.spellings = cython.cast(list, [])
        self.lm_spellings = cython.cast(list, [])
        self.word_ids = cython.cast(dict, {})
        self.label_ids = cython.cast(dict, {})
        self.labels = cython.cast(list, [])
        self.features = FeatureIndex(model)
        self.source_labels = cython.cast(list, [])
        self.unary_levels = vector[cython.int]()
        for label, level in unary_levels.items():
            self.label_id(label)
            self.unary_levels.push_back(level)
        for label, _ in model.copy_rules.values:
            self.label_id(label)
        for marker in MARKERS:
            marker_id = self.add_word(marker, marker)
            if penalty and not penalty.counts_markers:
                self.words[marker_id].score = 0
        self.lm_spellings[START_MARKER] = None

    def add_word(self, spelling: bytes, for_lm: bytes) -> cython.int:
        if self.spell_for_lm is not None:
            for_lm = self.spell_for_lm(for_lm)
        word: TargetWord = TargetWord(0 if self.ngrams is None else self.ngrams.word_id(for_lm), self.word_score)
        ngrams: Ngrams
        for ngrams, score in self.unknown_scores:
            word.score += score * (ngrams.word_id(for_lm) == UNKNOWN_WORD)
        self.words.push_back(word)
        self.spellings.append(spelling.decode())
        self.lm_spellings.append(for_lm)
        return self.words.size() - 1

    def word_id(self, spelling: bytes, for_lm: bytes) -> cython.int:
        """The id of an ordinary word, even one that is spelled like a marker."""
        key = spelling if spelling == for_lm else (spelling, for_lm)
        if key not in self.word_ids:
            self.word_ids[key] = self.add_word(spelling, for_lm)
        return self.word_ids[key]

    def input_word_id(self, spelling: bytes, for_lm: bytes) -> cython.int:
        """`word_id` for a word that an input brings. There is no end to those, and they may be of any length."""
        count = self.words.size()
        found = self.word_id(spelling, for_lm)
        if self.words.size() > count:
            self.input_bytes += BYTES_PER_SYMBOL + 2 * len(spelling)
        return found

    def rule_word_id(self, spelling: bytes) -> int:
        return MARKERS[spelling] if spelling in MARKERS else self.word_id(spelling, spelling)

    def label_id(self, label: object) -> cython.int:
        """The id of a target label or, for tree input, of a pair of a target label's id and a source label."""
        if label not in self.label_ids:
            self.label_ids[label] = len(self.labels)
            self.labels.append(label)
        return self.label_ids[label]

    def target_label_id(self, label_pair: bytes) -> int:
        return self.label_id(split_label_pair(label_pair)[0])

    def size(self) -> cython.size_t:
        return BYTES_PER_SYMBOL * (len(self.spellings) + len(self.labels) + len(self.features.names))


class SymbolMap:
    """Maps the codes of one vocabulary in one store to the ids that `id_of` gives their spellings."""

    def __init__(self, vocabulary: Vocabulary, id_of: Callable[[bytes], int]) -> None:
        self.vocabulary = vocabulary
        self.id_of = id_of
        self.ids = vector[cython.int]()

    def resolve(self, code: uint32_t, cursor: CursorPtr) -> cython.int:
        """The id of the symbol whose `code` was just read at `cursor`."""
        known = self.ids[code] if code < self.ids.size() else -1
        return known if known >= 0 else self.look_up(code, cursor)

    def look_up(self, code: uint32_t, cursor: CursorPtr) -> cython.int:
        found: cython.int = self.id_of(self.vocabulary.spelling(code, cursor))
        if code != SPELLED:
            self.ids.resize(max(self.ids.size(), cython.cast(cython.size_t, code) + 1), -1)
            self.ids[code] = found
        return found
