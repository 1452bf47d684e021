"""The settings of a tuning run, with their defaults."""

from dataclasses import dataclass
from typing import Literal, get_args

Optimizer = Literal["mert", "mira"]
Tokenizer = Literal["none", "13a", "intl", "char", "zh"]  # sacreBLEU's tokenisers that need no other package
TOKENIZERS: tuple[Tokenizer, ...] = get_args(Tokenizer)

MAX_MERT_WEIGHTS = 30  # with more free weights than this, MIRA is the default


@dataclass(frozen=True)
class TuningSettings:
    """The options of `tune` that are not those of a Decoder. docs/tuning.md explains each."""

    rounds: int = 20
    n_best: int = 100
    optimizer: Optimizer | None = None
    tokenize: Tokenizer | None = None
    seed: int = 0
    threads: int = 1
