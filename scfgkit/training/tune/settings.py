"""How a tuning run goes about its work."""

from dataclasses import dataclass
from typing import Literal

Optimizer = Literal["mert", "mira"]
Tokenizer = Literal["none", "13a", "intl", "char", "zh"]  # those of sacreBLEU that need nothing more installed

MAX_MERT_WEIGHTS = 30  # weights; with more, MIRA is the default


@dataclass(frozen=True)
class TuningSettings:
    """The options of `tune` that are not those of a Decoder. docs/tuning.md explains each."""

    rounds: int = 20
    n_best: int = 100
    optimizer: Optimizer | None = None
    tokenize: Tokenizer = "none"
    seed: int = 0
    threads: int = 1
