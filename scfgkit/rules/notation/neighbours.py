"""Finds what can stand next to a symbol in a sentence: its FOLLOW set, as in LL parsing, and its mirror image.

The decoder offers a wildcard or a `~` only where these allow it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache
from math import fsum

from scfgkit.rules.declarations import JOIN, MARKERS, Surroundings
from scfgkit.rules.records import MARK, source_side, split_label_pair
from scfgkit.rules.rule import Gap

Side = tuple[str, ...]  # A label has a space before it, as in Surroundings.
Required = frozenset[str] | None  # None if no such words are known

MAX_REQUIRED_WORDS = 200


class SourceSides:
    """The source sides of a grammar's rules, by their labels."""

    def __init__(self) -> None:
        self._sides: defaultdict[str, set[Side]] = defaultdict(set)

    def add(self, record: bytes) -> None:
        pattern, labels, lhs, _ = record.split(b"\n", 3)
        gaps = [Gap(pair.partition(MARK)[0].decode(), 0) for pair in labels.split(b" ")[:-1]]
        side = tuple([f" {s.label}" if isinstance(s, Gap) else s for s in source_side(pattern, gaps)])
        self._sides[f" {split_label_pair(lhs)[0]}"].add(side)

    def words(self) -> set[str]:
        return {symbol for sides in self._sides.values() for side in sides for symbol in side if symbol[0] != " "}

    def neighbours(self, symbols: list[str], goal: str, open_labels: Collection[str]) -> dict[str, list[Surroundings]]:
        sides = self._sides | {"": {(MARKERS[0], f" {goal}", MARKERS[1])}}
        nullable: set[str] = set()
        while new := {lhs for lhs in sides if lhs not in nullable and any(map(nullable.issuperset, sides[lhs]))}:
            nullable |= new
        mirrored = {lhs: {side[::-1] for side in each} for lhs, each in sides.items()}
        left, right = (_Followers(each, nullable, open_labels) for each in (mirrored, sides))
        return {symbol.lstrip(" "): _surroundings(symbol, left, right) for symbol in symbols}

    def required_words(self, labels: Collection[str], goal: str) -> dict[str, list[str]]:
        """Some words for each open class, if it finds any, of which each sentence with that class has one."""
        places: defaultdict[str, list[tuple[str, Side]]] = defaultdict(list)  # each use, with the rest of its rule
        for lhs, sides in self._sides.items():
            for side in sides:
                for position, symbol in enumerate(side):
                    places[symbol].append((lhs, side[:position] + side[position + 1 :]))

        @_unless_circular
        def inside(symbol: str) -> Required:
            if symbol[0] != " ":
                return None if symbol in (JOIN, *MARKERS) else frozenset([symbol])
            is_open = symbol[1:] in labels
            return None if is_open else _any_of(_rarest(map(inside, side)) for side in self._sides.get(symbol, ()))

        @_unless_circular
        def outside(symbol: str) -> Required:
            uses = (_rarest([*map(inside, rest), outside(lhs)]) for lhs, rest in places[symbol])
            return None if symbol == f" {goal}" else _any_of(uses)

        try:
            return {label: sorted(words) for label in labels if (words := outside(f" {label}"))}
        except RecursionError:
            return {}


def _unless_circular(find: Callable[[str], Required]) -> Callable[[str], Required]:
    """Keeps the results of `find`. A symbol that leads back to itself gives None there."""
    known: dict[str, Required] = {}

    def found(symbol: str) -> Required:
        if symbol not in known:
            known[symbol] = None
            known[symbol] = find(symbol)
        return known[symbol]

    return found


def _any_of(alternatives: Iterable[Required]) -> Required:
    words: set[str] = set()
    for each in alternatives:
        if each is None or len(words) > MAX_REQUIRED_WORDS:
            return None
        words |= each
    return frozenset(words)


def _rarest(choices: Iterable[Required]) -> Required:
    """The set that the fewest sentences are likely to meet. Short words are taken to be the common ones."""
    return min(
        filter(None, choices), key=lambda words: (fsum(len(w) ** -2 for w in words), sorted(words)), default=None
    )


class _Followers:
    """The words and open classes that can come after a symbol, in the direction of the given sides."""

    def __init__(self, sides: dict[str, set[Side]], nullable: set[str], open_labels: Collection[str]) -> None:
        self._sides, self.nullable, self._open_labels = sides, nullable, open_labels
        self.places: defaultdict[str, list[tuple[str, Side, int]]] = defaultdict(list)
        for lhs, each in sides.items():
            for side in each:
                for position, symbol in enumerate(side):
                    self.places[symbol].append((lhs, side, position))
        self.of, self._first = cache(self._follow), cache(self._first_uncached)

    def first(self, side: Side) -> frozenset[str]:
        return frozenset[str]().union(*map(self._first, self._leading(side)))

    def _follow(self, symbol: str) -> frozenset[str]:
        found: set[str] = set()
        ending, agenda = {symbol}, [symbol]  # the symbols that can end with it
        while agenda:
            for lhs, side, position in self.places[agenda.pop()]:
                found |= self.first(side[position + 1 :])
                if self.nullable.issuperset(side[position + 1 :]) and lhs not in ending:
                    ending.add(lhs)
                    agenda.append(lhs)
        return frozenset(found)

    def _first_uncached(self, symbol: str) -> frozenset[str]:
        found, agenda = {symbol}, [symbol]
        while agenda:
            new = {each for side in self._sides.get(agenda.pop(), ()) for each in self._leading(side)} - found
            found |= new
            agenda += new
        return frozenset(each for each in found if each[0] != " " or each[1:] in self._open_labels)

    def _leading(self, side: Side) -> Side:
        """The symbols up to the first that can't be empty."""
        return next((side[: end + 1] for end, symbol in enumerate(side) if symbol not in self.nullable), side)


def _surroundings(symbol: str, left: _Followers, right: _Followers) -> list[Surroundings]:
    """What can stand before and after each use of a symbol. Uses with the same followers are merged."""
    found: defaultdict[frozenset[str], set[str]] = defaultdict(set)
    wholes, agenda = {symbol}, [symbol]  # the labels that can be the symbol alone
    while agenda:
        for lhs, side, position in right.places[agenda.pop()]:
            earlier, later = side[:position][::-1], side[position + 1 :]
            before, after = left.first(earlier), right.first(later)
            is_first, is_last = map(right.nullable.issuperset, (earlier, later))
            found[after | right.of(lhs) if is_last else after] |= before
            found[after] |= left.of(lhs) if is_first else set()
            if is_first and is_last and lhs not in wholes:
                wholes.add(lhs)
                agenda.append(lhs)
    return sorted(Surroundings(sorted(before), sorted(after)) for after, before in found.items() if before and after)


def merged(uses: Iterable[Surroundings]) -> Surroundings:
    sides = list(zip(*uses, strict=True)) or [(), ()]
    return Surroundings(*(sorted({symbol for symbols in side for symbol in symbols}) for side in sides))
