"""How a tuning run goes about its work."""

from dataclasses import dataclass
from typing import Literal, get_args

from scfgkit.errors import ConfigError

Optimizer = Literal["mert", "mira"]
Tokenizer = Literal["none", "13a", "intl", "char", "zh"]  # those of sacreBLEU that need nothing more installed

MOST_FOR_MERT = 30  # weights; with more, MIRA is the default


@dataclass(frozen=True)
class Settings:
    rounds: int = 20
    n_best: int = 100
    optimizer: Optimizer | None = None
    tokenize: Tokenizer = "none"
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        for name, least in (("rounds", 1), ("n_best", 1), ("seed", 0), ("threads", 1)):
            if not isinstance(value := getattr(self, name), int) or value < least:
                raise ConfigError(f"{name} must be a whole number of {least} or more, not {value!r}")
        if self.optimizer not in (None, *get_args(Optimizer)):
            raise ConfigError(f"the optimizer must be mert or mira, not {self.optimizer!r}")
        if self.tokenize not in get_args(Tokenizer):
            raise ConfigError(f"tokenize must be one of {', '.join(get_args(Tokenizer))}, not {self.tokenize!r}")
