"""Marks on the words of a grammar's target side that say where the text had no ordinary space.

A mark is the joiner of OpenNMT (Klein et al. 2017), on the side where the word touched its neighbour: the words of
`(so)` are `(￭ so ￭)`. A special space, such as a no-break one, stands between the joiner and the word. So the grammar
and the language model learn spacing along with the words, and no language needs rules of its own.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from scfgkit.text.protected_spans import ENTITY, TAGS
from scfgkit.text.tokens import SIGN, WORD, Token

JOINER = "￭"

_TRAILING = frozenset(".,:;!?)")  # These belong with what comes before them, even if that is a spaced sign such as ».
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
        if left_rank < right_rank or (left_rank == right_rank and not follows_word and right.key not in _TRAILING):
            words[index] += right.gap + JOINER
        else:
            words[index + 1] = JOINER + right.gap + words[index + 1]
    return words


@lru_cache(1 << 12)
def unmarked(word: str) -> tuple[str | None, str, str | None]:
    """The gap that a word asks for on its left, its own text, and the gap on its right. None is an ordinary space."""
    if JOINER not in word and "&" not in word:
        return None, word, None
    before, text, after = _MARKS.fullmatch(word).groups()  # type: ignore[union-attr]
    return before, text.replace(_ESCAPED_JOINER, JOINER), after


def gap_between(after_left: str | None, before_right: str | None) -> str:
    if after_left is None and before_right is None:
        return " "
    return after_left or before_right or ""


def _rank(token: Token, edge: int) -> int:
    """How much like a word a token is at its first (0) or last (-1) character."""
    if token.kind == WORD:
        return 1 if token.key[edge] == "'" else 3
    return 0 if token.kind in (SIGN, ENTITY, *TAGS) else 2


def opening_quotes(tokens: Sequence[Token]) -> Iterator[int]:
    """The positions of the straight quotation marks that open a quotation. Only their neighbours tell that.

    An opening mark touches something more like a word on its right than on its left. If both are alike, a double mark
    opens unless the last one did.
    """
    is_open = False
    for index, token in enumerate(tokens):
        if token.key in ('"', "'"):
            left = 0 if token.gap or not index else 1 + _rank(tokens[index - 1], -1)
            right = 0 if index + 1 == len(tokens) or tokens[index + 1].gap else 1 + _rank(tokens[index + 1], 0)
            if token.key == '"':
                is_open = left < right or (left == right and not is_open)
            if is_open if token.key == '"' else left < right:
                yield index
