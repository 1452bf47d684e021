"""A rule, as users of the library see it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from scfgkit.rules.declarations import Declarations

Layout = Literal["moses", "hiero", "scfg"]

NOTES = ("alignment", "counts", "properties")  # the fields of a Rule that a store keeps apart, compressed


@dataclass(frozen=True, slots=True)
class Gap:
    """A non-terminal in a rule. Equal gaps on the two sides are linked."""

    label: str
    """The label that the translation filling the gap must have."""
    index: int
    """Which gap of the source side this is, from 0."""
    source_label: str = "X"


class _LazyFields:
    """Fills in unset fields. A store leaves the notes unset until they are used, since they are slow to read."""

    __slots__ = ("_notes",)  # a function that returns the fields in NOTES, and its argument

    if not TYPE_CHECKING:  # a type checker would let any attribute pass

        def __getattr__(self, name: str) -> Any:
            if name in ("goal", "declarations"):  # older pickles lack these fields
                return None
            if name in NOTES:
                read, index = self._notes
                for note, value in zip(NOTES, read(index), strict=True):
                    object.__setattr__(self, note, value)
            return object.__getattribute__(self, name)


@dataclass(frozen=True, slots=True)
class Rule(_LazyFields):
    """A synchronous rule. Use `dataclasses.replace` to change one."""

    lhs: str
    source: tuple[str | Gap, ...]
    target: tuple[str | Gap, ...]
    scores: tuple[float, ...] = ()
    """The table's scores, rounded to 32 bits. They are probabilities, except in the Hiero layout."""
    alignment: tuple[tuple[int, int], ...] = ()
    """Pairs of a source and a target position, counting words and gaps from 0."""
    counts: tuple[float, ...] = ()
    sparse: tuple[tuple[str, float], ...] = ()
    """Named feature values, rounded to 32 bits."""
    properties: str = ""
    source_lhs: str = "X"
    layout: Layout = "moses"
    """The syntax of its table. "scfg" is the hand-written one. In Moses's, no target can repeat or omit a gap."""
    goal: str | None = field(default=None, compare=False, repr=False)
    """The goal of the hand-written grammar that the rule comes from. It takes no part in comparing rules."""
    declarations: Declarations | None = field(default=None, compare=False, repr=False)
    """The directives of that grammar, for `compile_grammar` to keep. Their form is private."""
