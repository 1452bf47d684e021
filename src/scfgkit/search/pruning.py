"""How hard a search prunes. docs/decoding.md explains the beams, and docs/performance.md how they were set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scfgkit.model.model import Limits, Model

UNLIMITED = 1 << 30
HUGE_POP_LIMIT = 100_000  # whoever allows this many wants no search errors
SMALL_PROBLEM = 50_000  # spans times matching rules; such a sentence is quick without beams
MOST_EXTRA_POPS = 20_000_000  # in a pass beyond the configured limits, which keeps its memory to about a gigabyte
USUAL_TABLE_TO_LM = 2.2  # the sum of a table's weights, over the language model's, in a typical tuned system


@dataclass(frozen=True)
class Beams:
    """How far below the best a hypothesis of the grouping search may fall, in units of the model's score."""

    label: float = math.inf  # below the best with its label, at first
    crowded_label: float = math.inf  # and once that label has many hypotheses
    narrowing: float = 0.0  # from the one to the other, for each hypothesis built
    span: float = math.inf  # below the best with any label
    cover: float = math.inf  # below the best way to glue its words to those after them


@dataclass(frozen=True)
class Slack:
    """How much more than expected the language model may gain, in units of the model's score."""

    target: float = 0.0  # in a target that has not been looked at
    first_target: float = 0.0  # and this over its rank, since little is known of a production at first
    gap: float = 0.0  # and this for each of its gaps
    join: float = 0.0  # at a boundary, from words further away


@dataclass(frozen=True)
class Pruning:
    pop_limit: int
    stack_limit: int
    stack_beam: float  # below the best with the same label
    beams: Beams = Beams()
    slack: Slack = Slack()

    @classmethod
    def at(cls, limits: Limits) -> "Pruning":
        beam = -math.log(limits.beam_threshold) if limits.beam_threshold else math.inf
        return cls(min(limits.pop_limit or UNLIMITED, UNLIMITED), min(limits.stack_limit or UNLIMITED, UNLIMITED), beam)


# Keeps one hypothesis for every label of every span: the cheapest search that finds a parse if there is one.
ONE_PER_LABEL = Pruning(UNLIMITED, stack_limit=1, stack_beam=0)


def ever_wider(model: Model, length: int, target_count: int, n: int) -> Iterator[Pruning]:
    """The passes of the grouping search. Each after the first runs only if the one before found fewer than `n`."""
    ceiling = Pruning.at(model.limits)
    # What the language model can't yet see scales with its weight; a choice of label also moves the table's scores.
    lm_unit = abs(model.lm_weight) / math.log(10)
    table_weight = max(sum(abs(model.weight(slot)) for slot in table.slots) for table in model.tables)
    unit = max(lm_unit, table_weight / USUAL_TABLE_TO_LM)

    spans = length * (length + 1) // 2
    is_small = spans * target_count <= SMALL_PROBLEM
    if lm_unit and model.limits.beam_threshold != 0 and ceiling.pop_limit < HUGE_POP_LIMIT and not is_small:
        for width in (1, 2):
            beams = Beams(
                9 * width * lm_unit, 2.2 * width * lm_unit, 0.22 * lm_unit, 8 * width * unit, 6 * width * unit
            )
            yield replace(ceiling, beams=beams, slack=_slack(width * lm_unit))
    ceiling = replace(ceiling, slack=_slack(3 * lm_unit))
    yield ceiling
    if n > 1 and not model.limits.fills_lists:
        return
    # A short list is worse than passing the configured limits, but each pass stays bounded.
    for factor in (4, 16):
        pop_limit = min(factor * max(ceiling.pop_limit, n), UNLIMITED)
        stack_limit = min(factor * max(ceiling.stack_limit, n), UNLIMITED)
        if spans * pop_limit <= MOST_EXTRA_POPS or ceiling.pop_limit >= HUGE_POP_LIMIT:
            yield replace(ceiling, pop_limit=pop_limit, stack_limit=stack_limit, stack_beam=math.inf)


def _slack(unit: float) -> Slack:
    return Slack(target=3 * unit, first_target=9 * unit, gap=0.5 * unit, join=1.2 * unit)
