"""A rule, as users of the library see it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

Layout = Literal["moses", "hiero", "scfg"]

NOTES = ("alignment", "counts", "properties")  # the fields of a Rule that a store keeps apart, compressed


@dataclass(frozen=True, slots=True)
class Gap:
    """A non-terminal in a rule. The same gap stands on both sides."""

    label: str
    """The label that the translation filling the gap must have."""
    index: int
    """Which gap of the source side this is, from 0."""
    source_label: str = "X"


class _LazyNotes:
    """Notes are slow to read, so a store may leave their fields unset until one of them is asked for."""

    __slots__ = ("_notes",)  # a function that returns the three, and its argument

    if not TYPE_CHECKING:  # a type checker would let any attribute pass

        def __getattr__(self, name: str) -> Any:
            if name in NOTES:
                read, index = self._notes
                for field, value in zip(NOTES, read(index), strict=True):
                    object.__setattr__(self, field, value)
            return object.__getattribute__(self, name)


@dataclass(frozen=True, slots=True)
class Rule(_LazyNotes):
    """A synchronous rule. Use `dataclasses.replace` to change one."""

    lhs: str
    source: tuple[str | Gap, ...]
    target: tuple[str | Gap, ...]
    scores: tuple[float, ...] = ()
    """As written in the table (probabilities, but for the Hiero layout), rounded to 32 bits."""
    alignment: tuple[tuple[int, int], ...] = ()
    """Pairs of a source and a target position, counting words and gaps from 0."""
    counts: tuple[float, ...] = ()
    sparse: tuple[tuple[str, float], ...] = ()
    """Named feature values, rounded to 32 bits."""
    properties: str = ""
    source_lhs: str = "X"
    layout: Layout = "moses"
    """The syntax of its table. "scfg" is the hand-written one. In Moses's, no target can repeat or omit a gap."""
