"""A derivation, as users of the library see it."""

from dataclasses import dataclass

from scfgkit.derivations.picture import picture
from scfgkit.derivations.placement import Outline, Placement
from scfgkit.derivations.steps import OPEN, Step, is_in_trees, label_of, walk
from scfgkit.derivations.tree_text import CLOSING, finished_tree, opening, tree_token


@dataclass(frozen=True, slots=True)
class Derivation:
    """The rules that made a translation, and where each applied."""

    source: tuple[str, ...] = ()
    """The words that were translated. For a lattice, they are those on the chosen path."""
    target: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    """The root comes first, and each step comes before its children."""
    alignment: tuple[tuple[int, int], ...] = ()
    """Pairs of a source and a target position, sorted."""

    @property
    def tree(self) -> str:
        """The target tree, with a bracket for each rule."""
        return Placement([Outline(step.rule, step.table, step.score) for step in self.steps]).tree(self.target)

    @property
    def source_tree(self) -> str:
        """The parse of the source, with a bracket for each rule."""
        words, pieces = iter(self.source), []
        for number, position, word in walk(self.steps, "source"):
            if word is not None:
                pieces.append(f" {tree_token(next(words))}")
            elif is_in_trees(self.steps, number):
                pieces.append(opening(label_of(self.steps[number], "source")) if position == OPEN else CLOSING)
        return finished_tree("".join(pieces))

    def to_svg(self) -> str:
        """A picture of the source tree beside the target tree, with their words linked."""
        return picture(self.steps, self.alignment, f"{' '.join(self.source)} → {' '.join(self.target)}")

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.steps else None


def derivation_of(placement: Placement) -> Derivation:
    places = zip(placement.outlines, placement.children, placement.spans, placement.target_spans, strict=True)
    steps = [Step(outline.rule, outline.table, outline.score, *place) for outline, *place in places]  # type: ignore[arg-type]
    return Derivation(tuple(placement.source), tuple(placement.target), tuple(steps), placement.alignment())
