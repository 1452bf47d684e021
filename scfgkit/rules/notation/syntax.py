"""The syntax tree of one statement.

Each node has the index of its first token, so `statement.position(node.token)` is the node's line and column.
"""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(slots=True)
class Quoted:
    """A text in quotes, which holds any number of words."""

    token: int
    text: str  # without the quotes


@dataclass(slots=True)
class Reference:
    """A label on a right-hand side, such as `NP` or `NP:1`."""

    token: int
    label: str
    number: str  # as written; empty if there is none


@dataclass(slots=True)
class Group:
    """`(x | y)`."""

    token: int
    branches: list[list["Symbol"]]


@dataclass(slots=True)
class Repeat:
    """`x?`, `x*` or `x+`."""

    token: int
    symbol: "Symbol"
    operator: str


@dataclass(slots=True)
class InWord:
    """`~`, which reads the place between two pieces of one word."""

    token: int


Symbol = Quoted | Reference | Group | Repeat | InWord


@dataclass(slots=True)
class Probability:
    """A number in square brackets. The brackets belong to its token."""

    token: int
    value: float


@dataclass(slots=True)
class Alternative:
    """One right-hand side: `'a' B [0.5]`, or a pair such as `<'a' B, B 'b'>`."""

    token: int
    end: int  # the index of the | that follows, or the number of tokens; a probability can be inserted there
    source: list[Symbol]
    target: list[Quoted | Reference] | None  # None unless this is a pair
    probability: Probability | None


@dataclass(slots=True)
class Definition:
    """`LABEL -> x | y`, or a line `| z` that adds to the definition above it."""

    token: int
    label: str
    alternatives: Iterator[Alternative]  # parsed on demand, because one statement can list a million words


@dataclass(slots=True)
class StartDirective:
    """`% start LABEL`."""

    token: int
    label: str


def references(symbols: list[Symbol]) -> Iterator[Reference]:
    """The labels among some symbols, including those in groups and repeats."""
    for symbol in symbols:
        if isinstance(symbol, Reference):
            yield symbol
        elif isinstance(symbol, Repeat):
            yield from references([symbol.symbol])
        elif isinstance(symbol, Group):
            yield from (reference for branch in symbol.branches for reference in references(branch))
