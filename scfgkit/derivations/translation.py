"""A result, as users of the library see it."""

from collections.abc import Iterable
from dataclasses import InitVar, dataclass, field, fields
from itertools import zip_longest
from typing import Any

from scfgkit.derivations.derivation import Derivation, derivation_of
from scfgkit.derivations.placement import Placement
from scfgkit.derivations.references import RuleReferences

Trace = tuple[RuleReferences, bytes]


@dataclass(frozen=True)
class Translation:
    """One derivation's text, score and features. Two are equal if those three are."""

    text: str
    score: float
    """The features times their weights."""
    features: dict[str, tuple[float, ...]]
    """Every dense feature, and the sparse ones that fire. A rule table's feature has a value for each score."""
    # The trace is not a field, so equality and `asdict` ignore it, but `replace` keeps it.
    _trace: InitVar[Trace | None] = field(default=None, kw_only=True)

    def __post_init__(self, _trace: Trace | None) -> None:
        vars(self)["_trace"] = _trace

    def __getstate__(self) -> list[Any]:
        return [*(getattr(self, each.name) for each in fields(self)), vars(self)["_trace"]]

    def __setstate__(self, state: list[Any]) -> None:
        names = [*(each.name for each in fields(self)), "_trace"]
        vars(self).update(zip_longest(names, state))  # Pickles of earlier releases have no trace.

    @property
    def derivation(self) -> Derivation:
        """The rules that made it. They are fetched from their stores when first asked for."""
        own = vars(self)
        if "_derivation" not in own:
            own["_derivation"] = derivation_of(placement_of(self))
        return own["_derivation"]

    @property
    def tree(self) -> str:
        """The target tree in brackets."""
        return placement_of(self).tree()

    @property
    def alignment(self) -> tuple[tuple[int, int], ...]:
        """Pairs of a source and a target word's position, from 0."""
        return self.derivation.alignment

    def _repr_svg_(self) -> str | None:
        return self.derivation._repr_svg_()


def placement_of(translation: Translation) -> Placement:
    """All that a translation's `derivation` holds, in a form that is quicker to make."""
    trace = vars(translation)["_trace"]
    placement = Placement(trace[0].outlines(trace[1]) if trace else [])
    words = translation.text.split(" ")  # with the signs and capitals that were restored
    if len(words) == len(placement.target):
        placement.target = words
    return placement


def references_of(translations: Iterable[Translation]) -> set[RuleReferences]:
    return {trace[0] for translation in translations if (trace := vars(translation)["_trace"])}
