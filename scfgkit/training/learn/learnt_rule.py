"""The form in which `induce` holds pairs and rules."""

from typing import NamedTuple

START = "S"
BRACKETS = {"(": ")", "[": "]", "{": "}"}
SEPARATOR = ","
PUNCTUATION = frozenset([*BRACKETS, *BRACKETS.values(), SEPARATOR, " "])

Symbol = str | int  # a word, or the number of a gap in source order
Side = tuple[Symbol, ...]
Words = tuple[str, ...]


class Pair(NamedTuple):
    source: Words
    target: Words


class LearntRule(NamedTuple):
    lhs: str
    source: Side
    target: Side
    gaps: tuple[str, ...] = ()  # the label of each gap

    @classmethod
    def unary(cls, lhs: str, child: str) -> "LearntRule":
        return cls(lhs, (0,), (0,), (child,))

    @property
    def words(self) -> list[str]:
        return [symbol for symbol in self.source if isinstance(symbol, str)]

    @property
    def tokens(self) -> list[str]:
        """The words of the target, without its punctuation."""
        return [symbol for symbol in self.target if isinstance(symbol, str) and symbol not in PUNCTUATION]

    @property
    def is_unary(self) -> bool:
        return self.source == self.target == (0,)


class Tree(NamedTuple):
    """A derivation."""

    rule: LearntRule
    children: tuple["Tree", ...]

    def subtrees(self) -> list["Tree"]:
        found = [self]
        for tree in found:
            found += tree.children
        return found


def composed(parent: LearntRule, gap: int, child: LearntRule) -> LearntRule:
    """The one rule that does what `parent` does with `child` in one of its gaps."""

    def side(outer: Side, inner: Side) -> Side:
        symbols: list[Symbol] = []
        for symbol in outer:
            if symbol == gap:
                symbols += [each + gap if isinstance(each, int) else each for each in inner]
            else:
                symbols.append(symbol + len(child.gaps) - 1 if isinstance(symbol, int) and symbol > gap else symbol)
        return tuple(symbols)

    gaps = (*parent.gaps[:gap], *child.gaps, *parent.gaps[gap + 1 :])
    return LearntRule(parent.lhs, side(parent.source, child.source), side(parent.target, child.target), gaps)
