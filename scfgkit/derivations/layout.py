"""Where the words and brackets of one side's tree go, when the words stand in a column and the tree grows sideways.

A column suits long sentences and any writing direction. Rows count from the top, and depth from the words outwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scfgkit.derivations.markup import width_of
from scfgkit.derivations.steps import OPEN, Side, Step, is_in_trees, label_of, walk
from scfgkit.model.glue import is_glue_rule

LABEL_SIZE = 11
MAX_LABEL_LENGTH = 16
BRACKET_MARGIN = 7  # This many pixels lie between a bracket and its deepest child.


class Row(NamedTuple):
    step: int
    word: str | None  # None stands for a rule that has nothing on this side.


class Tip(NamedTuple):
    """The point where the line from a word or a subtree to its parent starts."""

    row: float
    depth: float


@dataclass
class Bracket:
    step: int
    label: str
    holds: list[Tip] = field(default_factory=list)
    depth: float = 0
    continues: "Bracket | None" = None  # A chain of glue rules is drawn as one long bracket with one label.
    is_continued: bool = False
    first_row: float = 0

    @property
    def tip(self) -> Tip:
        return Tip((self.first_row + self.holds[-1].row) / 2, self.depth + width_of(self.label) * LABEL_SIZE + 8)


class Layout(NamedTuple):
    rows: list[Row]
    brackets: list[Bracket]

    @property
    def depth(self) -> float:
        return max((bracket.tip.depth for bracket in self.brackets), default=0)


def lay_out(steps: Sequence[Step], side: Side) -> Layout:
    rows: list[Row] = []
    closed: list[Bracket] = []
    path = [Bracket(-1, "")]
    for number, position, word in walk(steps, side):
        if word is not None:
            path[-1].holds.append(Tip(len(rows), 0))
            rows.append(Row(number, word))
        elif not is_in_trees(steps, number):
            continue
        elif position == OPEN:
            label = label_of(steps[number], side)
            path.append(Bracket(number, shortened(label, MAX_LABEL_LENGTH)))
        else:
            bracket = path.pop()
            if not (bracket.holds or bracket.continues):
                bracket.holds.append(Tip(len(rows), 0))
                rows.append(Row(number, None))
            _close(bracket)
            closed.append(bracket)
            parent = path[-1]
            if len(path) > 1 and not (parent.holds or parent.continues) and _glues(steps[parent.step], steps[number]):
                parent.continues, bracket.is_continued = bracket, True
            else:
                parent.holds.append(bracket.tip)
    for bracket in reversed(closed):
        if bracket.continues:
            bracket.continues.depth = bracket.depth
    return Layout(rows, closed)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _close(bracket: Bracket) -> None:
    bracket.depth = max((tip.depth + BRACKET_MARGIN for tip in bracket.holds), default=0)
    if earlier := bracket.continues:
        bracket.depth = max(bracket.depth, earlier.depth)
        bracket.first_row = earlier.first_row
        bracket.holds.insert(0, Tip(earlier.holds[-1].row, float("inf")))  # No line joins the two parts of one bracket.
    else:
        bracket.first_row = bracket.holds[0].row


def _glues(parent: Step, child: Step) -> bool:
    """Whether two steps are glue rules with the same label."""
    return parent.rule.lhs == child.rule.lhs and is_glue_rule(parent.rule) and is_glue_rule(child.rule)
