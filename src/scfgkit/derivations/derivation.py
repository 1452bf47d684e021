"""A derivation, as users of the library see it.

It is a flat list, and nothing here recurses: glue makes a derivation as deep as its sentence is long.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from scfgkit.model.model import SENTENCE_END, SENTENCE_START, WHOLE
from scfgkit.rules.rule import Gap, Rule

Span = tuple[int, int]
Side = Literal["source", "target"]

OPEN, CLOSE = -1, -2
MARKERS = (SENTENCE_START, SENTENCE_END)


@dataclass(frozen=True, slots=True)
class Step:
    """One use of a rule. A span (start, end) holds the words start to end - 1; the markers are no words."""

    rule: Rule
    table: str | None
    """The path of the rule's grammar, or "glue" if that was supplied; None for a rule that copies an unknown word."""
    score: float
    """The rule's weighted features, and those of its lattice arcs: all but the language model and word penalty."""
    children: tuple[int, ...]
    """For each gap of the source side, the number of the step that fills it."""
    span: Span = (0, 0)
    target_spans: tuple[Span, ...] = ()
    """One, unless a rule above repeats or omits a gap."""


@dataclass(frozen=True, slots=True)
class Derivation:
    source: tuple[str, ...] = ()
    """The words that were translated: of a lattice, those on the chosen path."""
    target: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    """The root first, and each step before its children."""
    alignment: tuple[tuple[int, int], ...] = ()
    """Pairs of a source and a target position, sorted."""

    @property
    def tree(self) -> str:
        """The target tree, with a bracket for each rule."""
        text = ""
        for number, position, word in walk(self.steps, "target"):
            if word is not None:
                text += " " + _token(word)
            elif is_in_trees(self.steps, number):
                if position == OPEN:
                    text += " (" + _token(self.steps[number].rule.lhs)
                else:
                    text += " )" if text.endswith("\\") else ")"  # NLTK takes \) for a part of the word
        return text[1:]

    def to_svg(self) -> str:
        """A picture of the source tree beside the target tree, with their words linked."""
        from scfgkit.derivations.picture import picture  # few runs need it

        return picture(self)

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.steps else None


class Visit(NamedTuple):
    number: int  # of a step
    position: int  # of a word in the step's rule, or OPEN or CLOSE
    word: str | None = None


def walk(steps: Sequence[Step], side: Side, with_markers: bool = False) -> Iterator[Visit]:
    """One side's tree from left to right."""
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


def is_in_trees(steps: Sequence[Step], number: int) -> bool:
    """Trees leave out the rules that do nothing but supply markers."""
    step = steps[number]
    if number == 0:
        return step.rule.lhs != WHOLE
    return step.table is None or not all(symbol in MARKERS for symbol in step.rule.source + step.rule.target)


def derivation_of(steps: Sequence[Step]) -> Derivation:
    """Work out the words, spans and alignment from the rules alone."""
    source, spans, source_places = _lay_out(steps, "source")
    target, target_spans, target_places = _lay_out(steps, "target")
    links = {
        (source_places[number, i][0], place)
        for number, step in enumerate(steps)
        for i, j in step.rule.alignment
        if (number, i) in source_places
        for place in target_places.get((number, j), ())
    }
    placed = [replace(step, span=spans[n][0], target_spans=tuple(target_spans[n])) for n, step in enumerate(steps)]
    return Derivation(tuple(source), tuple(target), tuple(placed), tuple(sorted(links)))


def _lay_out(steps: Sequence[Step], side: Side) -> tuple[list[str], list[list[Span]], dict[tuple[int, int], list[int]]]:
    """A side's words, each step's spans, and the places of the word at each (step, position in its rule)."""
    words: list[str] = []
    spans: list[list[Span]] = [[] for _ in steps]
    places: dict[tuple[int, int], list[int]] = {}
    starts = []
    for number, position, word in walk(steps, side):
        if word is not None:
            places.setdefault((number, position), []).append(len(words))
            words.append(word)
        elif position == OPEN:
            starts.append(len(words))
        else:
            spans[number].append((starts.pop(), len(words)))
    return words, spans, places


def side_text(side: Sequence[str | Gap]) -> str:
    """As the Hiero layout writes it."""
    return " ".join(f"[{each.label},{each.index + 1}]" if isinstance(each, Gap) else each for each in side)


def _token(text: str) -> str:
    return re.sub(r"\s", "_", text).replace("(", "-LRB-").replace(")", "-RRB-")
