"""How hard a search prunes."""

import math
import os
from dataclasses import dataclass, replace

from scfgkit.model.model import Limits, Model

UNLIMITED = 1 << 30


def T(name, default):
    return float(os.environ.get(name, default))


@dataclass(frozen=True)
class Pruning:
    pop_limit: int
    stack_limit: int
    stack_beam: float  # below the best hypothesis with the same label
    # The grouping search also stops expanding what is estimated to fall this far below the best...
    label_beam: float = math.inf  # ...with the same label
    span_beam: float = math.inf  # ...with any label
    hope: float = 0.0  # what it expects to gain at each boundary whose words are still hidden

    @classmethod
    def at(cls, limits: Limits) -> "Pruning":
        beam = -math.log(limits.beam_threshold) if limits.beam_threshold else math.inf
        return cls(min(limits.pop_limit or UNLIMITED, UNLIMITED), min(limits.stack_limit or UNLIMITED, UNLIMITED), beam)

    def with_beams(self, model: Model) -> "Pruning":
        w = abs(model.lm_weight) / math.log(10)
        return replace(self, label_beam=T("LB", 6) * w, span_beam=T("SB", 6) * w, hope=T("HOPE", 1) * w)


def ever_wider(model, length, target_count, n):
    yield Pruning.at(model.limits).with_beams(model) if model.limits.beam_threshold else Pruning.at(model.limits)
