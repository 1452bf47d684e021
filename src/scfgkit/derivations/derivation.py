"""A derivation, as users of the library see it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scfgkit.derivations.picture import picture
from scfgkit.derivations.steps import OPEN, Side, Span, Step, is_in_trees, walk


@dataclass(frozen=True, slots=True)
class Derivation:
    """The rules that made a translation, and where each applied."""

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
        text, words = "", iter(self.target)
        for number, position, word in walk(self.steps, "target"):
            if word is not None:
                text += " " + _token(next(words, word))
            elif is_in_trees(self.steps, number):
                if position == OPEN:
                    text += " (" + _token(self.steps[number].rule.lhs)
                else:
                    text += " )" if text.endswith("\\") else ")"  # NLTK takes \) for a part of the word
        return text[1:]

    def to_svg(self) -> str:
        """A picture of the source tree beside the target tree, with their words linked."""
        return picture(self.steps, self.alignment, f"{' '.join(self.source)} → {' '.join(self.target)}")

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.steps else None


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


def _token(text: str) -> str:
    return re.sub(r"\s", "_", text).replace("(", "-LRB-").replace(")", "-RRB-")
