"""Splits text into tokens that remember how it was typed, so that joining them gives the text back exactly.

In ordinary sentences the boundaries are those of Moses's tokeniser, so that models made with that still fit.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from scfgkit.text.protected_spans import CLASSES, PATTERNS, class_of

WORD, SIGN = "word", "sign"
BEFORE_NUMBER = " 0"  # In a list of abbreviations, "No 0" means that "No." is one only before a digit.

_GAP = r"[\s\p{Cc}\u200b\ufeff]"
_LETTER = r"[\p{L}--\u02bc]"  # U+02BC counts as a letter in Unicode, but is typed as an apostrophe.
_CORE = rf"[{_LETTER}\p{{N}}] [{_LETTER}\p{{N}}\p{{M}}[\p{{Cf}}--{_GAP}]]*+"
_PREFIX = r"(?<![\w.-]) [-.] (?=\d) | (?<![^\s\p{Ps}]) \."  # as in -5, .5 and .NET
_WORD = rf"(?:{_PREFIX})? {_CORE} (?:(?:[-.]|_++|\.-|(?<=\d),(?=\d)) {_CORE})*+ (?:-(?!-))?"
_APOSTROPHES = "'’ʼ‘`´′＇"
_INNER_APOSTROPHE = rf"(?<=[\p{{L}}\p{{M}}]) [{_APOSTROPHES}] (?={_LETTER})"
# An apostrophe inside a word stays with the clitic: isn 't, l' homme. In other languages it is a token of its own.
_ENCLITIC = rf"(?:{_INNER_APOSTROPHE} | (?<=\d)[{_APOSTROPHES}](?=s))? {_WORD}"
_PROCLITIC = rf"{_WORD} (?:{_INNER_APOSTROPHE})?"
_WORDS = {"en": _ENCLITIC, "fr": _PROCLITIC, "it": _PROCLITIC}

# Soft hyphens, word joiners and marks of writing direction change how a word is laid out, and not which word it is.
_IGNORED = dict.fromkeys([0xAD, 0x61C, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, *range(0x2066, 0x206A)])
_TO_KEY: dict[str, Any] = {
    WORD: _IGNORED | dict.fromkeys(map(ord, _APOSTROPHES), "'"),
    SIGN: dict.fromkeys(map(ord, "’ʼ"), "'"),
}
# Most tokens are letters between spaces, or the sign after those. This finds them faster than the whole pattern does.
_PLAIN_TOKEN = re.compile(r"( ?)(?:(?P<word>[^\W\d_\u02bc]++)(?=[.,:;!?)]?(?: |\Z))|(?P<sign>[.,:;!?)])(?= |\Z))")
_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]{1,2}")
_AFTER_STOP = re.compile(r"\.(?![.\w])\s*(\S?)")


class Token(NamedTuple):
    """A word, a sign or a protected span."""

    gap: str  # the spaces between the token before and this one
    text: str
    key: str  # the text without its differences of Unicode form, soft hyphens and apostrophes
    kind: str  # WORD, SIGN, or the class of a protected span

    @property
    def is_protected(self) -> bool:
        return self.kind in CLASSES


def tokenise(text: str, code: str = "", abbreviations: Collection[str] = ()) -> Iterator[Token]:
    """Yield the tokens of a text in the language `code`. Their gaps and texts join to the text without its last gap."""
    match, position = _token_pattern(_WORDS.get(code, _WORD)).match, 0
    while found := _PLAIN_TOKEN.match(text, position) or match(text, position):
        gap, position, group = found[1], found.end(), found.lastgroup or ""
        piece = found[group]
        if group == "word":
            key = piece if piece.isascii() and piece.isalpha() else key_of(piece, WORD)
            stop = text.startswith(".", position) and _AFTER_STOP.match(text, position)
            if stop and _is_abbreviation(key, stop[1], abbreviations):
                piece, key, position = f"{piece}.", f"{key}.", position + 1
            yield Token(gap, piece, key, WORD)
        elif group in ("sign", "apostrophe"):
            yield Token(gap, piece, key_of(piece, SIGN) if group == "sign" else "'", SIGN)
        else:
            yield Token(gap, piece, piece, class_of([*PATTERNS][int(group[1:])], piece))


@lru_cache(1 << 12)
def key_of(text: str, kind: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_TO_KEY[kind]))


def _is_abbreviation(word: str, following: str, abbreviations: Collection[str]) -> bool:
    """Whether a full stop belongs to the word before it. `following` is the next character that is not a space."""
    if word in abbreviations:
        return bool(following) or not word.isdigit()  # German lists its ordinals, but they end no sentence.
    return bool(_INITIALS.fullmatch(word)) or (following.isdigit() and word + BEFORE_NUMBER in abbreviations)


@cache
def _token_pattern(word: str) -> Any:
    import regex  # Only a system for raw text needs it, and importing it would slow every start.

    protected = " | ".join(f"(?P<p{index}>{pattern})" for index, pattern in enumerate(PATTERNS.values()))
    # \X is a whole character, such as a flag.
    return regex.compile(
        rf"""({_GAP}*+) (?: {protected} | (?P<word>{word})
            | (?P<apostrophe>{_INNER_APOSTROPHE}) | (?P<sign>\.{{2,}} | -{{2,}} | (?:(?!\X(?<={_GAP}))\X|.)) )""",
        regex.VERBOSE | regex.V1 | regex.DOTALL,
    )
