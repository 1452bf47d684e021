"""`tune`, as users of the library see it. It imports the rest of the package only when it is called."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from scfgkit.config.loading import read_config
from scfgkit.decode.options import Options, check_options
from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors
from scfgkit.files.writing import scratch_beside
from scfgkit.tuning.settings import Optimizer, Settings, Tokenizer


@dataclass(frozen=True)
class TuneReport:
    weights: dict[str, tuple[float, ...]]
    """Those of the best round, which the new configuration has."""
    bleu: float
    """Of the best round, from 0 to 100."""
    scores: tuple[float, ...]
    """The BLEU of each round. The first has the starting weights."""


def tune(
    config: PathLike,
    source: PathLike,
    references: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    rounds: int = Settings.rounds,
    n_best: int = Settings.n_best,
    optimizer: Optimizer | None = None,
    tokenize: Tokenizer = Settings.tokenize,
    seed: int = Settings.seed,
    threads: int = 1,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> TuneReport:
    """Write `config` to `output` with the weights that give the best BLEU. `options` are those of a Decoder.

    Each round's score is logged. After an interruption, the same call goes on from the last whole round.
    """
    from scfgkit.tuning.development_set import DevelopmentSet  # these are slow to import
    from scfgkit.tuning.new_config import NewConfig
    from scfgkit.tuning.rounds import Rounds

    settings = Settings(rounds, n_best, optimizer, tokenize, seed, threads)
    check_options(options)
    references = [references] if isinstance(references, str | os.PathLike) else list(references)
    development = DevelopmentSet(source, references, tokenize)
    if os.fspath(config) == STANDARD_STREAM or (os.path.exists(config) and not os.path.isfile(config)):
        raise ConfigError("the configuration to tune must be a regular file", config)
    _check_output(output)
    model = read_config(config, progress).model
    if model.inputs.has_references:
        development.drop_targets()
    new_config = NewConfig(config, output)
    checkpoint = f"{os.fspath(output)}.tuning"
    inputs = [*new_config.inputs, source, *references]
    if isinstance(start := options.get("weights"), str | os.PathLike):
        inputs.append(start)
    _check_apart([*new_config.outputs, checkpoint], inputs)

    state = Rounds(model, options, development, settings, progress).run(checkpoint, new_config.inputs)
    best = state.scores.index(max(state.scores))
    new_config.write(model.weights, state.weights[best])
    with file_errors("remove", checkpoint):
        Path(checkpoint).unlink(missing_ok=True)
    return TuneReport(state.weights[best], state.scores[best], tuple(state.scores))


def _check_output(output: PathLike) -> None:
    """Now, rather than after hours of work."""
    if os.fspath(output) in (STANDARD_STREAM, "") or (os.path.exists(output) and not os.path.isfile(output)):
        raise ConfigError("name a file for the new configuration", output)
    with file_errors("write", output), scratch_beside(Path(os.path.realpath(output))):
        pass


def _check_apart(outputs: Sequence[PathLike], inputs: Sequence[PathLike]) -> None:
    for output in filter(os.path.exists, outputs):
        folder = os.path.dirname(os.path.realpath(output))  # may be a store
        for path in filter(os.path.exists, inputs):
            if os.path.samefile(output, path) or os.path.samefile(folder, path):
                raise ConfigError("this is an input of the run, and would be overwritten; name another output", output)
