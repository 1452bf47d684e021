"""Finds the spelling under which language models know a target word of a system for raw text."""

import unicodedata
from collections.abc import Iterator, Sequence

from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.lm.ngrams import NgramModel
from scfgkit.text.spacing import unmarked


def known_spelling(models: Sequence[NgramModel], word: bytes) -> bytes:
    """The closest spelling that one of the models knows, or else the word itself."""
    for spelling in map(str.encode, _spellings(word.decode())):
        if not all(model.score_text([spelling])[1] for model in models):
            return spelling
    return word


def _spellings(word: str) -> Iterator[str]:
    """A model that the user has made from the output of Moses's tokeniser has its escapes, and no marks of spacing."""
    yield word
    yield (text := unmarked(word)[1])
    yield MOSES_TOKENISER.spell(text)
    yield MOSES_TOKENISER.spell(unicodedata.normalize("NFC", text).replace("\u2019", "'"))
