"""Turns an unambiguous expression into a few plain rules, and auxiliary rules for its larger parts.

A variant is one way to write an expression as a plain sequence. An option has an empty variant, which is left out of
the rule that holds it, so no auxiliary rule is empty. To keep the variants few, neighbouring parts are joined in pairs
under auxiliary labels. That makes a balanced tree, in which each span of the input has few labels.
"""

from collections.abc import Callable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple, cast

from scfgkit.rules.auxiliary import FlatRule
from scfgkit.rules.declarations import JOIN
from scfgkit.rules.notation.expressions import Expression, ExpressionBuilder

# The most variants of a sequence. In tools/benchmark_intents.py, 4 parses 10% slower, and 48 only doubles the store.
MAX_VARIANTS = 16
MAX_JOINED_VARIANTS = 64  # Words that `~` joins are spelled out up to this many, so that the input needs no splitting.
# If the target's order keeps parts from being joined, a sequence may have this many. Beyond that it gets empty rules.
MAX_UNPAIRED_VARIANTS = 1024

Links = frozenset[int]  # A link stands for the labels of the source that one label of the target writes.


class Terminal(NamedTuple):
    """A word of the source. In a rule with one side, it also has the words that it writes."""

    read: str
    written: tuple[str, ...] = ()


class Nonterminal(NamedTuple):
    """A label of the source. An auxiliary one with several links writes the stretch of the target that has them."""

    label: str
    links: Links = frozenset()
    is_auxiliary: bool = False


Symbols = tuple[Terminal | Nonterminal, ...]
Variants = dict[Symbols, float]  # with the chance of each, if every option, branch and repeat is drawn evenly
Target = Sequence[str | int]  # words, and links or the indices of gaps


class CrossingRepeatError(Exception):
    """A repeat holds two links, whose matches the target would have to sort apart."""


class _Part(NamedTuple):
    variants: Variants
    links: Links


class VariantExpander:
    """Expands one written rule. `define` makes an auxiliary label, whose rules name the label itself as ""."""

    def __init__(
        self,
        builder: ExpressionBuilder,
        target: Target | None,
        define: Callable[[tuple[FlatRule, ...]], str],
        is_one_word: Callable[[str], bool],
    ) -> None:
        self._builder, self._target, self._define, self._is_one_word = builder, target, define, is_one_word
        self._known: dict[tuple[Expression, Links], _Part] = {}

    def rules(self, expression: Expression) -> tuple[FlatRule, ...]:
        return self._flat_rules(self._part(expression, frozenset()).variants, self._target)

    def _part(self, expression: Expression, outside: Links) -> _Part:
        """`outside` has the links that the rest of the same match may hold."""
        links = _links_of(expression)
        if (key := (expression, outside & links)) not in self._known:
            self._known[key] = _Part(self._variants(expression, links, outside & links), links)
            self._builder.spend(len(self._known[key].variants))
        return self._known[key]

    def _variants(self, expression: Expression, links: Links, outside: Links) -> Variants:
        if expression.kind == "atom":
            return {cast(Symbols, tuple(expression.atoms)): 1.0}
        if expression.kind == "sequence":
            own = list(map(_links_of, expression.parts))
            others = _outsides(own, outside)
            return self._sequence(list(map(self._part, expression.parts, others)), outside)
        variants: Variants = {}
        for part in expression.parts:
            for symbols, chance in self._part(part, outside).variants.items():
                variants[symbols] = variants.get(symbols, 0) + chance / len(expression.parts)
        if expression.kind == "choice":
            return variants
        if len(links) > 1:
            raise CrossingRepeatError
        return self._wrapped(_Part(variants, links), repeats=True).variants

    def _sequence(self, parts: list[_Part], outside: Links) -> Variants:
        parts = self._with_words_joined(parts)
        while _count(parts) > MAX_VARIANTS:
            outsides = _outsides([part.links for part in parts], outside)
            parts = [self._wrapped_if_possible(*each) for each in zip(parts, outsides, strict=True)]
            if _count(parts) <= MAX_VARIANTS:
                break
            if len(paired := self._paired(parts, outside)) == len(parts):
                break
            parts = paired
        if _count(parts) > MAX_UNPAIRED_VARIANTS:
            outsides = _outsides([part.links for part in parts], outside)
            parts = [self._wrapped_if_possible(*each, keeps_empty=True) for each in zip(parts, outsides, strict=True)]
        return self._product(parts).variants

    def _with_words_joined(self, parts: list[_Part]) -> list[_Part]:
        joined: list[_Part] = []
        for part in parts:
            starts_with_join = any(symbols and symbols[0][0] == JOIN for symbols in part.variants)
            is_joined = joined and (starts_with_join or any(s and s[-1][0] == JOIN for s in joined[-1].variants))
            if is_joined and _count([joined[-1], part]) <= MAX_JOINED_VARIANTS:
                part = self._product([joined.pop(), part])
            joined.append(part)
        return joined

    def _paired(self, parts: list[_Part], outside: Links) -> list[_Part]:
        """Joins neighbours, from the right, until the variants would be few enough once each pair has a label."""
        outsides = _outsides([part.links for part in parts], outside, 2)
        parts, index = list(parts), len(parts) - 2
        while index >= 0 and _count(parts) > MAX_VARIANTS:
            pair = parts[index : index + 2]
            if _count(pair) > 1 and self._stretch(pair[0].links | pair[1].links, outsides[index]) is not None:
                parts[index : index + 2] = [self._wrapped(self._product(pair))]
                index -= 1
            index -= 1
        return parts

    def _product(self, parts: list[_Part]) -> _Part:
        self._builder.spend(_count(parts) * len(parts))
        variants: Variants = {}
        for chosen in product(*(part.variants.items() for part in parts)):
            symbols = self._joined([symbol for symbols, _ in chosen for symbol in symbols])
            variants[symbols] = variants.get(symbols, 0) + prod(chance for _, chance in chosen)
        return _Part(variants, frozenset[int]().union(*(part.links for part in parts)))

    def _joined(self, symbols: list[Terminal | Nonterminal]) -> Symbols:
        """The symbols, with two words and the `~` between them made into one word."""
        result: list[Terminal | Nonterminal] = []
        for right in symbols:
            left = result[-2] if len(result) > 1 and result[-1][0] == JOIN else None
            if isinstance(left, Terminal) and isinstance(right, Terminal) and self._is_one_word(left.read + right.read):
                written = (*left.written, *cast(Terminal, result[-1]).written, *right.written)
                spelled = " ".join(written).replace(f" {JOIN} ", "").split(" ") if written else ()
                result[-2:] = [Terminal(left.read + right.read, tuple(spelled))]
            else:
                result.append(right)
        return tuple(result)

    def _wrapped_if_possible(self, part: _Part, outside: Links, keeps_empty: bool = False) -> _Part:
        has_choice = len(part.variants) - (() in part.variants and not keeps_empty) > 1
        return (
            self._wrapped(part, keeps_empty) if has_choice and self._stretch(part.links, outside) is not None else part
        )

    def _wrapped(self, part: _Part, keeps_empty: bool = False, repeats: bool = False) -> _Part:
        """The part as one auxiliary label, which may be absent."""
        inner = {symbols: chance for symbols, chance in part.variants.items() if symbols or keeps_empty}
        total = sum(inner.values())
        inner = {symbols: chance / total / (1 + repeats) for symbols, chance in inner.items()}
        if repeats:
            inner |= {(Nonterminal("", part.links, True), *symbols): chance for symbols, chance in inner.items()}
        rules = self._flat_rules(inner, None if self._target is None else self._stretch(part.links, frozenset()))
        variants: Variants = {(Nonterminal(self._define(rules), part.links, True),): total}
        return _Part(
            variants | ({(): part.variants[()]} if () in part.variants and not keeps_empty else {}), part.links
        )

    def _stretch(self, links: Links, outside: Links) -> Target | None:
        """What an auxiliary label with these links writes. None if that is not one stretch of the target."""
        if len(links) <= 1 or self._target is None:
            return tuple(links)
        places = [place for place, symbol in enumerate(self._target) if symbol in links]
        stretch = self._target[places[0] : places[-1] + 1]
        is_own = not links & outside and all(isinstance(symbol, str) or symbol in links for symbol in stretch)
        return stretch if is_own else None

    def _flat_rules(self, variants: Variants, target: Target | None) -> tuple[FlatRule, ...]:
        rules = []
        for symbols, chance in variants.items():
            source = [(symbol.label,) if isinstance(symbol, Nonterminal) else symbol.read for symbol in symbols]
            written = _mirrored(symbols) if target is None else self._filled(symbols, target)
            rules.append(FlatRule(tuple(filter(None, source)), tuple(written), chance))
        return tuple(rules)

    def _filled(self, symbols: Symbols, target: Target) -> list[str | int]:
        """The target, with each link replaced by the gaps that have it."""
        gaps = [symbol for symbol in symbols if isinstance(symbol, Nonterminal)]
        filled: list[str | int] = []
        place = 0
        while place < len(target):
            symbol = target[place]
            linked = [index for index, gap in enumerate(gaps) if symbol in gap.links]
            filled += [symbol] if isinstance(symbol, str) else linked
            place += len(self._stretch(gaps[linked[0]].links, frozenset()) or ()) if linked else 1
        # These write nothing. Leaving them out would make the rule one that omits a gap, which can't be reversed.
        return filled + [index for index, gap in enumerate(gaps) if gap.is_auxiliary and not gap.links]


def _mirrored(symbols: Symbols) -> list[str | int]:
    indices = iter(range(len(symbols)))
    return [each for s in symbols for each in (s.written if isinstance(s, Terminal) else [next(indices)])]


def _links_of(expression: Expression) -> Links:
    return frozenset(link for atom in expression.atoms if isinstance(atom, Nonterminal) for link in atom.links)


def _outsides(links: list[Links], outside: Links, width: int = 1) -> list[Links]:
    """For each run of `width` parts of a sequence, the links outside it."""
    before, after = [outside], [frozenset[int]()]
    for first, last in zip(links, reversed(links), strict=True):
        before.append(before[-1] | first)
        after.append(after[-1] | last)
    return [before[start] | after[len(links) - start - width] for start in range(len(links) - width + 1)]


def _count(parts: list[_Part]) -> int:
    return prod(len(part.variants) for part in parts)
