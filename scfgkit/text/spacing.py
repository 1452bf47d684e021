"""Marks on the words of a grammar's target side that say where the text had no ordinary space.

A mark is the joiner of OpenNMT (Klein et al. 2017), on the side where the word touched its neighbour: the words of
`(so)` are `(￭ so ￭)`. A special space, such as a no-break one, stands between the joiner and the word. So the grammar
and the language model learn spacing along with the words, and no language needs rules of its own.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from scfgkit.text.protected_spans import TAGS
from scfgkit.text.tokens import SIGN, WORD, Token

JOINER = "￭"

_ESCAPED_JOINER = "&#65517;"
_SPECIAL_SPACES = "[\xa0\u1680\u2000-\u200b\u202f\u205f\u3000]*"
_IS_MARKED_GAP = re.compile(_SPECIAL_SPACES).fullmatch
_MARKS = re.compile(rf"(?:{JOINER}({_SPECIAL_SPACES}))?(.*?)(?:({_SPECIAL_SPACES}){JOINER})?", re.DOTALL)


def marked(tokens: Sequence[Token], words: Iterable[str]) -> list[str]:
    """The `words` that stand for the tokens, with marks for the tokens' gaps.

    Of two neighbours, the one that is less like a word gets the mark, so that words keep one spelling. Between
    equals, it is the one further from the word, as in `(￭ "￭ so ￭" ￭)`.
    """
    words = [word.replace(JOINER, _ESCAPED_JOINER) for word in words]
    follows_word = False
    for index, (left, right) in enumerate(pairwise(tokens)):
        if right.gap == " " or not _IS_MARKED_GAP(right.gap):
            follows_word = False
            continue
        left_rank, right_rank = _rank(left, -1), _rank(right, 0)
        follows_word |= left_rank > 0
        if left_rank < right_rank or (left_rank == right_rank and not follows_word):
            words[index] += right.gap + JOINER
        else:
            words[index + 1] = JOINER + right.gap + words[index + 1]
    return words


@lru_cache(1 << 12)
def unmarked(word: str) -> tuple[str | None, str, str | None]:
    """The gap that a word asks for on its left, its own text, and the gap on its right. None is an ordinary space."""
    before, text, after = _MARKS.fullmatch(word).groups()  # type: ignore[union-attr]
    return before, text.replace(_ESCAPED_JOINER, JOINER), after


def gap_between(after_left: str | None, before_right: str | None) -> str:
    if after_left is None and before_right is None:
        return " "
    return after_left or before_right or ""


def _rank(token: Token, edge: int) -> int:
    """How much like a word a token is at its first (0) or last (-1) character."""
    if token.kind == WORD:
        return 2 if token.key[edge] == "'" else 3
    return 0 if token.kind == SIGN or token.kind in TAGS else 1
