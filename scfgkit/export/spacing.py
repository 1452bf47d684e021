"""Puts the spaces between the symbols of a grammar of words, and removes its empty rules.

Whether a space stands between two symbols depends on what they write: nothing, or text that ends in a `~` or a sign. So
each label is split into one for each Shape of its texts. The labels for shapes without text are then left out.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cache, reduce
from itertools import count, product
from math import prod
from typing import NamedTuple

from scfgkit.cfg.plain_grammar import Word
from scfgkit.export.symbols import OPTIONAL_SPACE, Row, Rules, Symbol, labels_in, with_literals_joined

MAX_VARIANTS = 8  # of one right-hand side; with more, each half gets a label


class Space(IntEnum):
    """What an end of a text wants beside it. Of two ends that meet, the lower decides."""

    NONE = 0
    OPTIONAL = 1
    REQUIRED = 2


class Shape(NamedTuple):
    has_text: bool
    left: Space
    right: Space


EMPTY = Shape(False, Space.REQUIRED, Space.REQUIRED)
UNSPACED = Shape(True, Space.NONE, Space.NONE)
_SEPARATORS: dict[Space, Row] = {Space.NONE: (), Space.OPTIONAL: (OPTIONAL_SPACE,), Space.REQUIRED: (Word(" "),)}


def spaced(rules: Rules, start: str, shape_of: Callable[[Symbol], Shape]) -> Rules:
    """Only `start`, which no rule may use, can have an empty right-hand side afterwards.

    `shape_of` is asked about each symbol that is not a label of `rules`.
    """
    return _Splitter(rules, shape_of).split(start)


class _Splitter:
    def __init__(self, rules: Rules, shape_of: Callable[[Symbol], Shape]) -> None:
        self._rules, self._shape_of = dict(rules), cache(shape_of)
        self._shapes: dict[Symbol, set[Shape]] = {label: set() for label in rules}
        self._numbers = count()
        uses = defaultdict(list)
        agenda = [(label, row) for label, rows in rules.items() for row in rows]
        for label, row in agenda:
            for used in set(labels_in([row])):
                uses[used].append((label, row))
        while agenda:
            label, row = agenda.pop()
            if new := self._of_row(row) - self._shapes[label]:
                self._shapes[label] |= new
                agenda += uses[label]

    def split(self, start: str) -> Rules:
        result: defaultdict[str, list[Row]] = defaultdict(list)
        labels = list(self._rules)
        for label in labels:
            for row in self._rules[label]:
                if len(row) > 2 and prod(len(self._of_symbol(symbol)) for symbol in row) > MAX_VARIANTS:
                    row = tuple(self._halves(label, row))
                    labels += labels_in([row])
                for shapes in product(*(sorted(self._of_symbol(symbol)) for symbol in row)):
                    shape = reduce(_concatenated, shapes, EMPTY)
                    if shape.has_text or label == start:
                        name = start if label == start else _name(label, shape)
                        result[name].append(with_literals_joined(self._with_spaces(row, shapes)))
        return dict(result)

    def _halves(self, label: str, row: Row) -> Iterator[str]:
        for half in row[: len(row) // 2], row[len(row) // 2 :]:
            name = f"{label} half {next(self._numbers)}"
            self._rules[name], self._shapes[name] = [half], self._of_row(half)
            yield name

    def _with_spaces(self, row: Row, shapes: tuple[Shape, ...]) -> Iterator[Symbol]:
        wanted = Space.NONE
        for symbol, shape in zip(row, shapes, strict=True):
            wanted = min(wanted, shape.left)
            if shape.has_text:
                yield from _SEPARATORS[wanted]
                yield _name(symbol, shape) if isinstance(symbol, str) and symbol in self._shapes else symbol
                wanted = shape.right

    def _of_symbol(self, symbol: Symbol) -> set[Shape]:
        return self._shapes[symbol] if symbol in self._shapes else {self._shape_of(symbol)}

    def _of_row(self, row: Row) -> set[Shape]:
        shapes = {EMPTY}
        for symbol in row:
            shapes = {_concatenated(left, right) for left in shapes for right in self._of_symbol(symbol)}
        return shapes


@cache
def _concatenated(first: Shape, second: Shape) -> Shape:
    left = first.left if first.has_text else min(first.left, second.left)
    right = second.right if second.has_text else min(first.right, second.right)
    return Shape(first.has_text or second.has_text, left, right)


def _name(label: str, shape: Shape) -> str:
    return f"{label} {shape.left}{shape.right}"
