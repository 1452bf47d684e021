"""How hard one search of a sentence prunes. grouping/schedule.py chooses the values."""

import math
from dataclasses import dataclass, replace

from scfgkit.model.model import Limits

UNLIMITED = 1 << 30


@dataclass(frozen=True)
class Beams:
    """How far below the best a hypothesis of the grouping search may fall, in units of the model's score.

    Below the best with its label, that is `label - narrowing * ln(hypotheses built) - its cell's loss`.
    """

    label: float = math.inf
    narrowing: float = 0.0
    span: float = math.inf  # below the best with any label
    cover: float = math.inf  # below the best glued cover from the span's start
    cover_by_labels: float = 0.0  # and this times ln(labels), since a cover may take the best label for each piece
    loss: float = math.inf  # the most loss of a target that the outside pass keeps; see grouping/outside.py
    growth: float = 0.0  # a `label` that is wider by this much takes about e times the steps

    def widened(self, times_the_steps: float) -> "Beams":
        return replace(self, label=self.label + self.growth * math.log(times_the_steps))


@dataclass(frozen=True)
class Slack:
    """How much more than expected the language model may gain, in units of the model's score."""

    target: float = 0.0  # in a target that has not been looked at
    first_target: float = 0.0  # and this over its rank, since little is known of a production at first
    gap: float = 0.0  # and this for each of its gaps
    join: float = 0.0  # at a boundary, from words further away
    gain: float = math.inf  # at a boundary, in all: words that would need more to lead there are passed over

    def times(self, unit: float) -> "Slack":
        gain = self.gain * unit if self.gain < math.inf else math.inf  # the unit may be 0
        return Slack(self.target * unit, self.first_target * unit, self.gap * unit, self.join * unit, gain)


@dataclass(frozen=True)
class Pruning:
    pop_limit: int
    stack_limit: int
    stack_beam: float  # below the best with the same label
    beams: Beams = Beams()
    slack: Slack = Slack()
    first_pass: "Pruning | None" = None

    @classmethod
    def at(cls, limits: Limits, factor: float = 1) -> "Pruning":
        """With the pop limit times `factor`, and the stack limit too if that raises it."""
        beam = -math.log(limits.beam_threshold) if limits.beam_threshold else math.inf
        return cls(scaled(limits.pop_limit, factor), scaled(limits.stack_limit, max(factor, 1)), beam)


def scaled(limit: int, factor: float) -> int:
    return math.ceil(min(min(limit, UNLIMITED) * factor, UNLIMITED)) if limit else UNLIMITED


# Keeps one hypothesis for every label of every span: the cheapest search that finds a parse if there is one.
ONE_PER_LABEL = Pruning(UNLIMITED, stack_limit=1, stack_beam=0)
