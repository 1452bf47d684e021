"""The one form of input that the parser takes. A sentence is a lattice with one path."""

from dataclasses import dataclass, field
from typing import NamedTuple

from scfgkit.native.deadline import check_deadline
from scfgkit.text.source_text import SourceSentence

Features = tuple[tuple[str, float], ...]


class Arc(NamedTuple):
    """A word between two nodes."""

    start: int
    end: int  # This is greater than `start`.
    word: str
    features: Features = ()
    copy: str = ""  # what is written if the word is not translated, where that is not the word itself


class SpanRule(NamedTuple):
    """A rule that applies only to the words from `start` to `end` of one input."""

    start: int
    end: int
    target: tuple[str, ...]
    labels: tuple[str, ...] = ()  # There is a rule for each. Without any, model/glossary.py chooses them.
    log_probability: float = 0.0  # As in Moses, this is divided among the scores of the first table.
    is_exclusive: bool = True  # whether the rules of the tables are kept from reading its words
    is_copy: bool = False  # whether its target has one word for each of its words, in their order
    # The words that an open class reads. Any other span rule takes them from the arcs, which must be a single path.
    source: tuple[str, ...] = ()


@dataclass(frozen=True)
class Lattice:
    """One sentence of input: its words as paths over numbered nodes, and what came with them."""

    arcs: list[Arc]  # They are sorted by their start. Every path starts at node 0.
    last_node: int
    endings: list[tuple[int, Features]]  # the nodes where a path may end, and what that costs
    labels: dict[tuple[int, int], set[str]] | None = None  # the labels of each span, if the input is a tree
    grammars: list[str] = field(default_factory=list)  # the paths of grammars for this input alone
    target: list[str] | None = None  # the words that its translation must have
    written: list[str] = field(default_factory=list)  # its words as typed, if needed, by the node before each
    rules: list[SpanRule] = field(default_factory=list)
    ordered: list[int] = field(default_factory=list)  # the positions of the words that must keep their order
    sentence: SourceSentence | None = None  # the text that it was made from, in a system for raw text

    @property
    def is_plain(self) -> bool:
        """Whether there is one path, with a word from each node to the next."""
        return [arc[:2] for arc in self.arcs] == [(start, start + 1) for start in range(self.last_node)]

    @classmethod
    def of_words(cls, words: list[str]) -> "Lattice":
        return cls([Arc(start, start + 1, word) for start, word in enumerate(words)], len(words), [(len(words), ())])

    @classmethod
    def of_sentence(cls, sentence: SourceSentence) -> "Lattice":
        check_deadline()
        copies, length = sentence.copies, len(sentence.words)
        arcs = [Arc(start, start + 1, word, (), copies[start]) for start, word in enumerate(sentence.words)]
        rules = [SpanRule(start, end, tuple(copies[start:end]), is_copy=True) for start, end in sentence.unknown_runs()]
        return cls(arcs, length, [(length, ())], rules=rules, ordered=sentence.ordered, sentence=sentence)
