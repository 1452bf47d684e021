"""The features of a translation's words, whatever rules wrote them: the language models and the word penalty."""

import cython
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER, Lexicon

from scfgkit.model.model import Model


class TextFeatures:
    def __init__(self, model: Model, lexicon: Lexicon) -> None:
        self.model = model
        self.lexicon = lexicon

    def add_word_penalty(self, symbols: cython.p_int, length: cython.size_t, totals: FeatureVector) -> cython.int:
        """Add the word penalty for the words among a target side's symbols."""
        if penalty := self.model.word_penalty:
            lowest: cython.int = 0 if penalty.counts_markers else END_MARKER + 1
            count: cython.int = 0
            for position in range(length):
                count += symbols[position] >= lowest
            totals.add_named(penalty.slot, penalty.per_word * count)
        return 0

    def add_text(self, words: cython.p_int, length: cython.size_t, totals: FeatureVector) -> cython.int:
        spellings = self.lexicon.lm_spellings
        for lm in self.model.language_models:
            for slot, value in lm.feature_values([spellings[words[position]] for position in range(length)]):
                totals.add_named(slot, value)
        return self.add_word_penalty(words, length, totals)
