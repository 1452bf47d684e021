"""Reads numbers that are written in words, with CLDR's rules for spelling them, which `unicode-rbnf` applies.

Those rules only go from a number to its words. So small numbers are looked up in a table of their spellings. A larger
one is guessed from the small numbers and the powers of ten in it, and the guess counts only if it is spelled that way.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

from scfgkit.text.loose_tokens import is_word, loose_tokens

MIN_POWER_OF_TEN = 100  # Each number below it is a part of its own.
MAX_DIGITS = 15


class Speller:
    """The spellings of one language. A spelling is the keys of its words, with nothing between them."""

    def __init__(self, engine: Any) -> None:
        self._engine = engine
        names = [name for name, rules in engine.rulesets.items() if not rules.is_private]
        self._rule_sets = [name for name in names if re.match("spellout-(cardinal|numbering(?!-year))", name)]
        self.spellings = lru_cache(1 << 14)(self._spellings)
        self.large_number = lru_cache(1 << 12)(self._large_number)

    def table(self, numbers: Iterable[Decimal]) -> dict[str, Decimal]:
        return {spelling: number for number in numbers for spelling in self.spellings(number)}

    def has_part(self, word: str) -> bool:
        """Whether a word may be part of a whole number."""
        return bool(self._part_pattern.search(word))

    def _spellings(self, number: Decimal) -> set[str]:
        if number < 0 and number % 1:  # The library drops the fraction of a negative number.
            return {minus + text for minus in self._minus_words for text in self.spellings(-number)}
        texts = set()
        for name in self._rule_sets:
            with suppress(Exception):  # A rule set that lacks a rule for the number raises errors of several kinds.
                value = int(number) if number == int(number) else float(number)
                texts.add(self._engine.format_number(value, ruleset_names=[name]).text)
        return {"".join(filter(is_word, loose_tokens(text).keys)) for text in texts} - {""}

    def _large_number(self, spelling: str) -> Decimal | None:
        number = Decimal(_guess(spelling, self._parts))
        return number if abs(number) < 10**MAX_DIGITS and spelling in self.spellings(number) else None

    @cached_property
    def _minus_words(self) -> set[str]:
        twos = self.spellings(Decimal(2))
        return {text.removesuffix(two) for text in self.spellings(Decimal(-2)) for two in twos if text.endswith(two)}

    @cached_property
    def _parts(self) -> dict[str, list[int]]:
        """The factors that each part stands for. The minus sign is -1."""
        parts = {text: [number] for number in range(MIN_POWER_OF_TEN) for text in self.spellings(Decimal(number))}
        parts |= {minus: [-1] for minus in self._minus_words if minus}
        for power, digit, rest in product([10**n for n in range(2, MAX_DIGITS)], (2, 1, *range(3, 10)), (0, 1, 80)):
            for text in sorted(self.spellings(Decimal(digit * power + rest))) if power == 100 or not rest else ():
                if _guess(text, parts) != digit * power + rest:
                    parts |= _new_part(text, digit, power, rest, parts)
        return parts

    @cached_property
    def _part_pattern(self) -> re.Pattern[str]:
        return re.compile("|".join(map(re.escape, self._parts)) or "(?!)")


@cache
def speller(code: str) -> Speller:
    """Raises ValueError if there are no rules for the language."""
    from langcodes import Language
    from unicode_rbnf import RbnfEngine  # Few grammars need these, and importing them would slow every start.

    known = RbnfEngine.get_supported_languages()
    language = Language.get(code).maximize()
    names = [f"{language.language}_{each}" for each in (language.territory, language.script)]
    names = [code.replace("-", "_"), *names, language.language or "", "no" if language.language == "nb" else ""]
    if not (name := next((name for name in names if name in known), None)):
        raise ValueError(f"numbers can't be read in words in the language {code}; the languages are {', '.join(known)}")
    return Speller(RbnfEngine.for_language(name))


def _new_part(text: str, digit: int, power: int, rest: int, parts: dict[str, list[int]]) -> dict[str, list[int]]:
    """The part that is missing to read `text` as digit * power + rest. Many words change their form beside another."""

    def without(number: int, remove: Callable[[str, str], str]) -> str:
        return min((remove(text, each) or text for each in parts if parts[each] == [number]), key=len, default=text)

    if not rest and (stem := without(power // 10, str.removesuffix)) != text and power > 100:
        return {stem: [digit * 10]}
    text = without(rest, str.removesuffix) if rest else text
    unit = without(digit, str.removeprefix)
    return {unit: [digit, power] if unit == text and digit > 1 else [power]}


def _guess(spelling: str, parts: dict[str, list[int]]) -> int:
    """A power of ten multiplies the smaller terms before it, and the terms are added."""
    # For each prefix, the cut into parts that leaves out the fewest letters, and then has the fewest parts.
    best: list[tuple[int, int, list[int]]] = [(0, 0, [])]
    for end in range(1, len(spelling) + 1):
        found = [(best[start], parts.get(spelling[start:end])) for start in range(end)]
        cuts = [(left_out, count + 1, factors + part) for (left_out, count, factors), part in found if part]
        best.append(min([*cuts, (best[-1][0] + 1, *best[-1][1:])]))
    terms: list[int] = []
    for factor in (factors := best[-1][2]):
        smaller = 0
        if 10 <= factor < 20 and terms[-1:] == [1]:  # Chinese says "one ten" within a larger number.
            terms.pop()
        while factor >= MIN_POWER_OF_TEN and terms and terms[-1] < factor:
            smaller += terms.pop()
        terms += [factor * (smaller or 1)] if factor >= 0 else []
    return -sum(terms) if -1 in factors else sum(terms)
