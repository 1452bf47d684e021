"""The steps of a derivation, and walking its trees.

The steps are a flat list, and nothing here recurses: glue makes a derivation as deep as its sentence is long.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scfgkit.model.model import SENTENCE_END, SENTENCE_START, WHOLE
from scfgkit.rules.rule import Gap, Rule

Span = tuple[int, int]
Side = Literal["source", "target"]

OPEN, CLOSE = -1, -2
MARKERS = (SENTENCE_START, SENTENCE_END)


@dataclass(frozen=True, slots=True)
class Step:
    """One use of a rule. A span (start, end) holds the words start to end - 1; the markers are not counted."""

    rule: Rule
    table: str | None
    """The path of the rule's grammar, or "glue" if that was supplied; None for a rule that copies an unknown word."""
    score: float
    """The rule's weighted features, and those of its lattice arcs: all but the language model and word penalty."""
    children: tuple[int, ...]
    """For each gap of the source side, the number of the step that fills it."""
    span: Span = (0, 0)
    target_spans: tuple[Span, ...] = ()
    """The spans that the step writes. There is one, unless a rule above repeats or omits a gap."""


class Visit(NamedTuple):
    number: int  # the step's index
    position: int  # the word's index in its side of the rule; or OPEN or CLOSE, for the step's brackets
    word: str | None = None


def walk(steps: Sequence[Step], side: Side, with_markers: bool = False) -> Iterator[Visit]:
    """Yield the brackets and words of one side's tree, from left to right."""
    pending = [Visit(0, OPEN)] if steps else []
    while pending:
        yield (visit := pending.pop())
        if visit.position == OPEN:
            step = steps[visit.number]
            pending.append(Visit(visit.number, CLOSE))
            for position, symbol in reversed(list(enumerate(getattr(step.rule, side)))):
                if isinstance(symbol, Gap):
                    pending.append(Visit(step.children[symbol.index], OPEN))
                elif with_markers or symbol not in MARKERS or step.table is None:
                    pending.append(Visit(visit.number, position, symbol))


def label_of(step: Step, side: Side) -> str:
    """A step's label in one side's tree. Only a rule for source trees has a source label of its own."""
    return step.rule.source_lhs if side == "source" and step.rule.source_lhs != "X" else step.rule.lhs


def is_in_trees(steps: Sequence[Step], number: int) -> bool:
    """Trees leave out the rules that do nothing but supply markers."""
    step = steps[number]
    return step.rule.lhs != WHOLE if number == 0 else not only_supplies_markers(step.rule, step.table)


def only_supplies_markers(rule: Rule, table: str | None) -> bool:
    return table is not None and all(symbol in MARKERS for symbol in rule.source + rule.target)


def side_text(side: Sequence[str | Gap]) -> str:
    """One side of a rule in the Hiero layout, such as `the [X,1]`."""
    return " ".join(f"[{each.label},{each.index + 1}]" if isinstance(each, Gap) else each for each in side)
