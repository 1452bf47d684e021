"""Splits typed text for a hand-written grammar with `% input text`.

A trained system keeps `7:30` or `twenty-five` whole, but here a rule may read any part. So a token is a run of letters
and digits, one character of a script without spaces, or one sign.
"""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from scfgkit.text.tokens import WORD, key_of

_ASCII_TOKEN = re.compile(r"[a-z0-9]+|[!-~]")
_PLAIN_WORDS = re.compile(r"[A-Za-z0-9]++(?: [A-Za-z0-9]++)*+")
# Case folding pairs I with i, but Turkish pairs it with ı, and İ with i. So all four count as one letter.
_TURKISH = str.maketrans("İı", "ii")
_WIDE_STOPS = "，。、：；！？"  # Each of these includes a space, so it is no part of a number that follows.


class Tokens(NamedTuple):
    """The tokens of a text, as parallel lists."""

    keys: list[str]  # the forms in which they are compared
    starts: list[int]  # offsets in the text
    ends: list[int]
    punctuation: list[int]  # the indices of the tokens that may be skipped

    @classmethod
    def of_matches(cls, matches: list[re.Match[str]]) -> "Tokens":
        return cls([m[0] for m in matches], [m.start() for m in matches], [m.end() for m in matches], [])


def loose_tokens(text: str) -> Tokens:
    if _PLAIN_WORDS.fullmatch(text):  # This is only a short cut.
        keys = text.lower().split()
        starts = [0, *accumulate([len(key) + 1 for key in keys])]
        return Tokens(keys, starts[:-1], [start - 1 for start in starts[1:]], [])
    if text.isascii():
        tokens = Tokens.of_matches(list(_ASCII_TOKEN.finditer(text.lower())))
    else:
        tokens = Tokens.of_matches(list(_token_pattern().finditer(text)))
        tokens.keys[:] = map(folded, tokens.keys)
    if not "".join(tokens.keys).isalnum():
        tokens.punctuation.extend(
            i for i, key in enumerate(tokens.keys) if not key.isalnum() and _skips(text, tokens, i)
        )
    return tokens


@lru_cache(1 << 12)
def folded(token: str) -> str:
    """A token without its differences of case, Unicode form and apostrophe."""
    plain = unicodedata.normalize("NFKC", key_of(token, WORD))
    return unicodedata.normalize("NFC", plain.translate(_TURKISH).casefold()).replace(" ", "") or token


def is_word(key: str) -> bool:
    return key[0].isalnum()


def is_unspaced_letter(character: str) -> bool:
    """Whether a character is of a script that has no spaces between its words."""
    return character >= "\u0e00" and (found := _token_pattern().match(character)) and found.lastgroup == "unspaced"


def _skips(text: str, tokens: Tokens, index: int) -> bool:
    """Whether a token is punctuation, and no part of a number or of a word such as `it's`."""
    start, end, key = tokens.starts[index], tokens.ends[index], tokens.keys[index]
    if key != "'" and unicodedata.category(text[start])[0] != "P":
        return False
    before, after = text[start - 1 : start], text[end : end + 2]
    if after[:1].isdigit():
        return text[start] in _WIDE_STOPS and not before.isdigit()
    if key in "-–" and not before.isalnum() and after[:1] in (" ", ".") and after[1:].isdigit():
        return False  # the minus sign of `- 5` or `-.5`
    return not (key == "'" and before.isalnum() and after[:1].isalpha())


@cache
def _token_pattern() -> Any:
    import regex  # ASCII text doesn't need it, and importing it would slow every start.

    gap = r"[\s\p{Cc}\p{Cf}]"
    unspaced = r"[[\p{Han}\p{Hiragana}\p{Katakana}\p{lb=SA}\p{lb=CJ}]&&[\p{L}\p{Nl}]]"
    letter = rf"[[\p{{L}}\p{{N}}]--\u02bc--{unspaced}]"
    return regex.compile(
        rf"""(?P<unspaced>{unspaced}[\p{{M}}\uff9e\uff9f]*+)
            | [{letter}\p{{M}}] (?:[\p{{Cf}}--\u200b]*+ [{letter}\p{{M}}])*+
            | (?!{gap}) . \p{{M}}*+""",
        regex.VERBOSE | regex.V1,
    )
