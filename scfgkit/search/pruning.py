"""How hard one search of a sentence prunes. grouping/schedule.py chooses the values."""

import math
from dataclasses import dataclass, replace

from scfgkit.model.model import Limits

UNLIMITED = 1 << 30


@dataclass(frozen=True)
class Beams:
    """How far below the best a hypothesis of the grouping search may fall, in units of the model's score.

    Among hypotheses with one label, the width is `label - narrowing * ln(hypotheses built) - the cell's loss`.
    """

    label: float = math.inf
    narrowing: float = 0.0
    span: float = math.inf  # the width among a span's hypotheses of all labels
    cover: float = math.inf  # the width below the best glued cover from the span's start; see outside_estimate.py
    cover_by_labels: float = 0.0  # `cover` grows by this times ln(labels), as each piece may take its best label
    # Long spans are many, and each is unlikely to be used. So over a span longer than this many words, `label`,
    # `span` and the slack's `first_target` are multiplied by long_span / its length.
    long_span: float = math.inf
    loss: float = math.inf  # the outside pass drops a target with a larger loss; see grouping/outside.py
    growth: float = 0.0  # adding this much to `label` multiplies the search's steps by about e

    def widened(self, step_factor: float) -> "Beams":
        return replace(self, label=self.label + self.growth * math.log(step_factor))


@dataclass(frozen=True)
class Slack:
    """How much more than expected the language model may gain, in units of the model's score.

    A target is tried if its estimate plus `target + first_target / (1 + its rank) + gap * its gaps` is in the beam.
    """

    target: float = 0.0
    first_target: float = 0.0
    gap: float = 0.0
    join: float = 0.0  # what the words further from a boundary may add to the gain there
    rescoring: float = 0.0  # a boundary is scored in full if its bigram leaves it within this of the best
    gain: float = math.inf  # the most that one boundary is assumed to gain; words that would need more are skipped

    def times(self, unit: float) -> "Slack":
        return Slack(*(each * unit if each < math.inf else each for each in vars(self).values()))  # the unit may be 0


@dataclass(frozen=True)
class Pruning:
    pop_limit: int
    stack_limit: int
    stack_beam: float  # how far a hypothesis may fall below the best with its label: -ln(beam threshold)
    beams: Beams = Beams()
    slack: Slack = Slack()
    first_pass: "Pruning | None" = None

    @classmethod
    def at(cls, limits: Limits, factor: float = 1) -> "Pruning":
        """The pruning that `limits` ask for. `factor` multiplies the pop limit and, if above 1, the stack limit."""
        beam = -math.log(limits.beam_threshold) if limits.beam_threshold else math.inf
        return cls(scaled(limits.pop_limit, factor), scaled(limits.stack_limit, max(factor, 1)), beam)


def scaled(limit: int, factor: float) -> int:
    return math.ceil(min(min(limit, UNLIMITED) * factor, UNLIMITED)) if limit else UNLIMITED


# Keeps one hypothesis for every label of every span: the cheapest search that finds a parse if there is one.
ONE_PER_LABEL = Pruning(UNLIMITED, stack_limit=1, stack_beam=0)
