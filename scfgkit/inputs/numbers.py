"""Finds the numbers of `% number` in an input, in digits and in words."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from scfgkit.inputs.pieces import Pieces, Reading
from scfgkit.rules.declarations import JOIN, OpenClass, escaped
from scfgkit.text.loose_tokens import folded
from scfgkit.text.number_words import speller

# All numbers of a range up to this size are spelled in advance. Spelling one takes 0.03 to 0.4 ms, by the language.
MAX_SPELLED_WHOLE, MAX_SPELLED_FRACTIONS = 250, 2500
MAX_NUMBER_PIECES, MAX_NUMBER_LETTERS = 80, 200
MAX_LETTERS_WITHOUT_PART = 4  # of two words in a row. One word, such as "and", may be no part of a number.

_DIGITS = re.compile(r"(?:(?<!\w)[-+\u2212])?(?:\d{1,18}(?:[.,]\d{1,9})?|(?<!\w)\.\d{1,9})")
_BETWEEN_WORDS = ("-", "", JOIN, escaped(" "))
_PLAIN_SIGNS = str.maketrans(",\u2212", ".-")


class Range(NamedTuple):
    """The numbers of one `% number`."""

    first: Decimal
    last: Decimal
    step: Decimal

    @classmethod
    def of(cls, open_class: OpenClass) -> "Range":
        return cls(*map(Decimal, open_class.arguments))

    @property
    def size(self) -> int:
        return int((self.last - self.first) // self.step) + 1

    @property
    def decimals(self) -> int:
        return max(_decimals(self.first.normalize()), _decimals(self.step.normalize()))

    def numbers(self, stride: int = 1) -> Iterator[Decimal]:
        return (self.first + index * self.step for index in range(0, self.size, stride))

    def has(self, number: Decimal) -> bool:
        """It must not have more decimals than the range needs, since 1,000 or 1.000 may mean a thousand."""
        fits = self.first <= number <= self.last and _decimals(number) <= max(self.decimals, 2)
        return fits and not (number - self.first) % self.step


def digits_of(number: Decimal) -> str:
    """A number as JSON and SQL write it."""
    return f"{number.normalize() + 0:f}"


class NumberFinder:
    """Finds the numbers of all of a grammar's ranges at once."""

    def __init__(self, classes: Sequence[OpenClass], language: str) -> None:
        self._ranges = [(each.label, Range.of(each)) for each in classes]
        self._speller = speller(language) if language else None
        small = {r for _, r in self._ranges if r.size <= (MAX_SPELLED_FRACTIONS if r.decimals else MAX_SPELLED_WHOLE)}
        self._has_large = any(each not in small for _, each in self._ranges)
        numbers = sorted({number.normalize() for each in small for number in each.numbers()})
        self._spelled = self._speller.table(numbers) if self._speller else {}
        self._prefixes = {text[:end] for text in self._spelled for end in range(1, len(text) + 1)}
        self._labels_of = lru_cache(1 << 10)(self._labels_of_uncached)

    def reads(self, text: str, key: str) -> bool:
        """Whether a piece of a word may be a number."""
        return text.isdigit() or key in self._spelled

    def matches(self, pieces: Pieces, folds: bool) -> Iterator[Reading]:
        """The span of each number, the labels that read it, and its digits. `folds` says that the keys are folded."""
        text, count = pieces.text, len(pieces.keys)
        keys = pieces.keys if folds or not self._speller else [folded(key).replace("-", "") for key in pieces.keys]
        for start, key in enumerate(keys):
            if not key[:1].isalpha() and key != JOIN and (found := _DIGITS.match(text, pieces.starts[start])):
                for end in range(start + 1, count + 1):
                    if pieces.ends[end - 1] > found.end():
                        break
                    if keys[end - 1] != JOIN and _DIGITS.fullmatch(digits := pieces.typed(start, end)):
                        yield start, end, *self._labels_of(digits.translate(_PLAIN_SIGNS))
            elif key in self._prefixes or (self._has_large and self._speller and key[:1].isalnum()):
                yield from self._in_words(keys, start)

    def _in_words(self, keys: list[str], start: int) -> Iterator[Reading]:
        words: list[str] = []
        for end, key in enumerate(keys[start : start + MAX_NUMBER_PIECES], start + 1):
            if key in _BETWEEN_WORDS:
                continue
            words.append(key)
            number = self._spelled.get(spelling := "".join(words))
            if not (self._has_large and self._speller):
                if spelling not in self._prefixes:
                    return
            elif len(spelling) > MAX_NUMBER_LETTERS:
                return
            elif self._speller.has_part(latest := "".join(words[-2:])):
                number = self._speller.large_number(spelling) if number is None else number
            elif len(words) > 1 and len(latest) > MAX_LETTERS_WITHOUT_PART:
                return
            if number is not None:
                yield start, end, *self._labels_of(f"{number:f}")

    def _labels_of_uncached(self, digits: str) -> tuple[tuple[str, ...], str, float]:
        number = Decimal(digits)
        return tuple(dict.fromkeys(label for label, each in self._ranges if each.has(number))), digits_of(number), 0.0


def _decimals(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))
