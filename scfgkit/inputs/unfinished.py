"""Finds the matches of open classes that the last tokens of an input begin, and that one more token could continue."""

import re
import string
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.numbers import MAX_NUMBER_PIECES, Range, digits_of
from scfgkit.rules.declarations import Declarations, OpenClass
from scfgkit.text.loose_tokens import Tokens, is_word, loose_tokens
from scfgkit.text.number_words import speller
from scfgkit.text.patterns import compiled_pattern

MAX_LISTED_NUMBERS = 1000  # of one range. In a larger one, any start of a number below its limits counts.
MAX_PATTERN_SECONDS = 0.02  # for one try, after which a pattern is taken to match


class Unfinished(NamedTuple):
    """A match that starts at an offset of the text, and runs to its end."""

    start: int
    label: str  # empty for a phrase of `% skip`
    word: str  # the next word of an entry; empty for a number or a pattern


def unfinished_matches(declarations: Declarations, indexes: Sequence[EntryIndex], text: str) -> Iterator[Unfinished]:
    """Wildcards are left out, since every match of theirs can be continued."""
    tokens = declarations.tokens(text)
    signs, key = set(tokens.punctuation), ""
    for number, start in reversed(list(enumerate(tokens.starts))):
        if number not in signs:
            key = f"{tokens.keys[number]}\n{key}"
            yield from (Unfinished(start, *each) for index in indexes for each in index.following_words(key))
    for each in declarations.classes:
        if each.kind in ("number", "pattern"):
            goes_on = _number_goes_on if each.kind == "number" else _pattern_goes_on
            starts = tokens.starts[-MAX_NUMBER_PIECES:] if each.kind == "number" else tokens.starts
            tails = ((start, text[start : tokens.ends[-1]]) for start in starts)
            yield from (Unfinished(start, each.label, "") for start, tail in tails if goes_on(declarations, each, tail))


def _pattern_goes_on(declarations: Declarations, open_class: OpenClass, text: str) -> bool:
    """It tries the printable characters of ASCII and of the pattern itself, where they would end the last token."""
    source = open_class.arguments[0]

    def can_start(start: str) -> bool:
        try:
            return _pattern(source).fullmatch(start, partial=True, timeout=MAX_PATTERN_SECONDS) is not None
        except (MemoryError, TimeoutError):
            return True

    return can_start(text) and any(
        can_start(text + character) and _ends_token(declarations.tokens(text + character), len(text))
        for character in {*string.printable, *source}
    )


def _number_goes_on(declarations: Declarations, open_class: OpenClass, text: str) -> bool:
    numbers, language = Range.of(open_class), declarations.language
    if re.fullmatch(r"-?[0-9]*\.?[0-9]*", text):
        if numbers.size <= MAX_LISTED_NUMBERS:
            following = {digits[len(text)] for digits in _in_digits(numbers) if digits[:-1].startswith(text)}
        else:
            following = set(("0" if "." not in text or numbers.decimals else "") + "." * bool(numbers.decimals))
        is_signed_rightly = numbers.first < 0 or text[0] != "-"
        return is_signed_rightly and any(_ends_token(declarations.tokens(text + x), len(text)) for x in following)
    if not language or not (spelling := "".join(filter(is_word, loose_tokens(text).keys))):
        return False
    if numbers.size <= MAX_LISTED_NUMBERS:
        return spelling in _starts_in_words(numbers, language)
    words = speller(language)
    longer = (words.large_number(spelling + more) for more in ["", *words.spellings(Decimal(2))])
    return any(number is not None and abs(number) < max(-numbers.first, numbers.last) for number in longer)


def _ends_token(tokens: Tokens, offset: int) -> bool:
    return offset in tokens.ends


_pattern = cache(compiled_pattern)


@cache
def _in_digits(numbers: Range) -> list[str]:
    return list(map(digits_of, numbers.numbers()))


@cache
def _starts_in_words(numbers: Range, language: str) -> set[str]:
    spellings = speller(language).table(number.normalize() for number in numbers.numbers())
    return {spelling[:end] for spelling in spellings for end in range(1, len(spelling))}
