"""Finds what can stand next to a symbol in a sentence: its FOLLOW set, as in LL parsing, and its mirror image."""

from collections import defaultdict
from collections.abc import Collection

from scfgkit.rules.declarations import MARKERS, Surroundings
from scfgkit.rules.records import MARK, source_side, split_label_pair
from scfgkit.rules.rule import Gap

Side = tuple[str, ...]  # A label has a space before it, as in Surroundings.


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

    def neighbours(self, symbols: list[str], goal: str, open_labels: Collection[str]) -> dict[str, Surroundings]:
        sides = self._sides | {"": {(MARKERS[0], f" {goal}", MARKERS[1])}}
        nullable: set[str] = set()
        while new := {lhs for lhs in sides if lhs not in nullable and any(map(nullable.issuperset, sides[lhs]))}:
            nullable |= new
        mirrored = {lhs: {side[::-1] for side in each} for lhs, each in sides.items()}
        directions = [_Followers(each, nullable) for each in (mirrored, sides)]
        return {
            symbol.lstrip(" "): Surroundings(
                *(sorted(s for s in each.of(symbol) if s[0] != " " or s[1:] in open_labels) for each in directions)
            )
            for symbol in symbols
        }


class _Followers:
    def __init__(self, sides: dict[str, set[Side]], nullable: set[str]) -> None:
        self._sides, self._nullable = sides, nullable
        self._places: defaultdict[str, list[tuple[str, Side, int]]] = defaultdict(list)
        for lhs, each in sides.items():
            for side in each:
                for position, symbol in enumerate(side):
                    self._places[symbol].append((lhs, side, position + 1))

    def of(self, symbol: str) -> set[str]:
        """The words and labels that can start right after the symbol."""
        found: set[str] = set()
        ending, agenda = {symbol}, [symbol]  # the symbols that can end with it
        while agenda:
            for lhs, side, position in self._places[agenda.pop()]:
                leading = self._leading(side[position:])
                found.update(leading)
                if self._nullable.issuperset(leading) and lhs not in ending:
                    ending.add(lhs)
                    agenda.append(lhs)
        agenda = list(found)
        while agenda:
            new = {each for side in self._sides.get(agenda.pop(), ()) for each in self._leading(side)} - found
            found |= new
            agenda += new
        return found

    def _leading(self, side: Side) -> Side:
        """The symbols up to the first that can't be empty."""
        return next((side[: end + 1] for end, symbol in enumerate(side) if symbol not in self._nullable), side)
