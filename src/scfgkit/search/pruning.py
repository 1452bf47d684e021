"""How hard a search prunes. docs/decoding.md explains the beams, and docs/performance.md how they were set."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scfgkit.model.model import Limits, Model


def T(name, default):
    return float(os.environ.get(name, default))


UNLIMITED = 1 << 30
HUGE_POP_LIMIT = 100_000  # whoever allows this many wants no search errors
SMALL_PROBLEM = 50_000  # spans times matching rules; such a sentence is quick without beams


@dataclass(frozen=True)
class Pruning:
    pop_limit: int
    stack_limit: int
    stack_beam: float  # how far a hypothesis may fall below the best with the same label
    # The rest is the grouping search's own. How far a hypothesis may fall below...
    label_beam: float = math.inf  # ...the best with the same label
    span_beam: float = math.inf  # ...the best with any label
    cover_beam: float = math.inf  # ...the best way to glue its words together with those after them
    # How much more than expected the language model may gain...
    target_hope: float = 0.0  # ...in a target that has not been looked at
    gap_hope: float = 0.0  # ...for each of its gaps
    join_hope: float = 0.0  # ...at a boundary, from words further away

    @classmethod
    def at(cls, limits: Limits) -> "Pruning":
        beam = -math.log(limits.beam_threshold) if limits.beam_threshold else math.inf
        return cls(min(limits.pop_limit or UNLIMITED, UNLIMITED), min(limits.stack_limit or UNLIMITED, UNLIMITED), beam)


def ever_wider(model: Model, length: int, target_count: int, n: int) -> Iterator[Pruning]:
    """The passes of the grouping search. Each after the first runs only if the one before found fewer than `n`."""
    lm_unit = abs(model.lm_weight) / math.log(10)
    table_weight = max(sum(abs(model.weight(slot)) for slot in table.slots) for table in model.tables)
    unit = max(lm_unit, table_weight / 2.2)
    ceiling = replace(
        Pruning.at(model.limits), target_hope=T("H0", 6) * lm_unit, gap_hope=T("HG", 0) * lm_unit, join_hope=T("HOPE", 0.5) * lm_unit
    )
    is_small = length * (length + 1) // 2 * target_count <= SMALL_PROBLEM
    if lm_unit and model.limits.beam_threshold and ceiling.pop_limit < HUGE_POP_LIMIT and not is_small:
        for width in (1, 2):
            yield replace(
                ceiling,
                label_beam=width * T("LB", 4.5) * lm_unit,
                span_beam=width * T("SB", 7) * unit,
                cover_beam=width * T("D2", 6) * unit,
            )
    yield ceiling
    # A short list is worse than passing the configured limits, but each pass stays bounded.
    for factor in (4, 16):
        pop_limit, stack_limit = (min(factor * max(limit, n), UNLIMITED) for limit in (ceiling.pop_limit, ceiling.stack_limit))
        yield replace(ceiling, pop_limit=pop_limit, stack_limit=stack_limit, stack_beam=math.inf)
