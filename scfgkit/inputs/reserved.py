"""Words that a toolkit's rule tables can't hold as they are, and how its tables spell them."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Respelling:
    """Replaces signs by escapes: in the words that match `reserved`, or in all words if that is None."""

    escapes: tuple[tuple[str, str], ...] = ()
    reserved: re.Pattern[str] | None = None

    def spell(self, word: str) -> str:
        return self.escaped(word) if self.reserved is None or self.reserved.fullmatch(word) else word

    def escaped(self, text: str) -> str:
        for sign, escape in self.escapes:
            text = text.replace(sign, escape)
        return text

    def unspell(self, spelling: str) -> str:
        word = spelling
        for sign, escape in reversed(self.escapes):
            word = word.replace(escape, sign)
        return word if word == spelling or self.reserved is None or self.spell(word) == spelling else spelling


# A Moses table would read these words as a gap, as the end of a field or as a sentence marker.
MOSES_TABLE = Respelling(
    (("[", "&#91;"), ("]", "&#93;"), ("|", "&#124;"), ("<", "&lt;"), (">", "&gt;")),
    re.compile(r"\[.+\]|.*\|\|\|.*|</?s>"),
)
MOSES_TOKENISER = Respelling((("&", "&amp;"), *MOSES_TABLE.escapes, ("'", "&apos;"), ('"', "&quot;")))
JOSHUA = Respelling((("[", "-lsb-"), ("]", "-rsb-"), ("|", "-pipe-")))

spell_word, spell_label = MOSES_TABLE.spell, MOSES_TABLE.escaped
