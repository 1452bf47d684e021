"""Splits a text's tokens into the sentences that are translated alone."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from unicodedata import category

from scfgkit.errors import InputError
from scfgkit.native.deadline import check_deadline
from scfgkit.text.protected_spans import END_TAG, START_TAG
from scfgkit.text.tokens import SIGN, WORD, Token

CONTEXT_TOKENS = 4  # sentencex sees this many tokens before a possible boundary, which keeps the work linear.

# Other control characters count as line breaks, since only a gap between two sentences is sure to be kept.
_LINE_BREAK = re.compile("[\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029]")
_COLUMN_BREAK = re.compile("\t|   ")


def split_sentences(
    tokens: Iterable[Token], code: str, max_length: int, splits: bool | None, starts_sentence: Callable[[Token], bool]
) -> Iterator[list[Token]]:
    """Split at line breaks, at tabs and runs of spaces, and where sentencex ends a sentence.

    If `splits` is False only line breaks count, and if it is None nothing does. `starts_sentence` tells whether a word
    after an abbreviation begins a sentence. An overlong sentence is split at its last stop, such as one before a small
    letter, or else refused at once.
    """
    sentence: list[Token] = []
    stop: Token | None = None  # the token that ended the sentence so far, if only closing signs have followed it
    last_stop = 0
    for token in tokens:
        is_boundary = token.gap != " " and splits is not None and bool(_LINE_BREAK.search(token.gap))
        if splits and sentence and not is_boundary:
            is_boundary = token.gap != " " and bool(_COLUMN_BREAK.search(token.gap))
            if stop and not _closes(token):
                if stop.kind == SIGN:
                    last_stop = len(sentence)
                is_boundary |= _ends(sentence, token, code) if stop.kind == SIGN else starts_sentence(token)
                stop = None
        if is_boundary and sentence:
            check_deadline()
            yield sentence
            sentence, stop, last_stop = [], None, 0
        sentence.append(token)
        if len(sentence) > max_length:
            if not last_stop:
                raise too_long(max_length)
            check_deadline()
            yield sentence[:last_stop]
            sentence, last_stop = sentence[last_stop:], 0
        # The stop of a label such as `1.` ends no sentence.
        if _may_end_sentence(token.key[-1]) and any(each.kind == WORD and each.key[0].isalpha() for each in sentence):
            stop = token if token.kind in (WORD, SIGN) else None
    if sentence:
        yield sentence


def too_long(max_length: int) -> InputError:
    return InputError(f"the sentence has more than {max_length} words, which is the maximum length")


def _closes(token: Token) -> bool:
    """Whether a token after a stop belongs to the sentence before it, as a closing bracket or a second stop does."""
    if token.kind != SIGN:
        return token.kind == END_TAG
    return not token.gap or _may_end_sentence(token.key[-1]) or category(token.key[0]) == "Pe"


def _ends(sentence: list[Token], following: Token, code: str) -> bool:
    import sentencex  # Most lines hold one sentence, and never need it.

    shown = [token for token in sentence if token.kind not in (START_TAG, END_TAG)][-CONTEXT_TOKENS:]
    before = "".join(token.gap + ("Name" if token.is_protected else token.key) for token in shown)
    after = following.key if following.kind == WORD else "Name"
    gap = " " if following.kind == START_TAG or sentence[-1].kind == END_TAG else following.gap
    pieces = sentencex.segment(code, (before + gap + after).encode(errors="replace").decode())
    return len(pieces) > 1 and pieces[-1].strip() == after


@lru_cache(1 << 10)
def _may_end_sentence(character: str) -> bool:
    if character.isalnum():
        return False
    import regex  # The tokeniser has imported it already.

    return bool(regex.match(r"[\p{Sentence_Terminal}…;]", character))  # The semicolon is the question mark of Greek.
