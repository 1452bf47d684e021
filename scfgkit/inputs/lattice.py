"""The one form of input that the parser takes. A sentence is a lattice with one path."""

from dataclasses import dataclass, field
from typing import NamedTuple

Features = tuple[tuple[str, float], ...]


class Arc(NamedTuple):
    """A word between two nodes."""

    start: int
    end: int  # This is greater than `start`.
    word: str
    features: Features = ()


@dataclass(frozen=True)
class Lattice:
    """One line of input: its words as paths over numbered nodes, and what came with them."""

    arcs: list[Arc]  # They are sorted by their start. Every path starts at node 0.
    last_node: int
    endings: list[tuple[int, Features]]  # the nodes where a path may end, and what that costs
    labels: dict[tuple[int, int], set[str]] | None = None  # the labels of each span, if the input is a tree
    grammars: list[str] = field(default_factory=list)  # the paths of grammars for this input alone
    target: list[str] | None = None  # the words that its translation must have
    written: list[str] = field(default_factory=list)  # its words before any lower-casing, if its case is projected

    @property
    def is_plain(self) -> bool:
        """Whether there is one path, with a word from each node to the next."""
        return [arc[:2] for arc in self.arcs] == [(start, start + 1) for start in range(self.last_node)]

    @classmethod
    def of_words(cls, words: list[str]) -> "Lattice":
        return cls([Arc(start, start + 1, word) for start, word in enumerate(words)], len(words), [(len(words), ())])
