"""A result, as users of the library see it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Translation:
    text: str
    score: float
    """The features times their weights."""
    features: dict[str, tuple[float, ...]]
    """Every dense feature, and the sparse ones that fire. A rule table's feature has a value for each score."""
