"""The function `tune`, which checks its arguments, runs the rounds and writes the new configuration."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack, get_args

from scfgkit.arguments import as_choice, as_path, as_paths, as_progress, as_whole_number
from scfgkit.config.reader import read_config
from scfgkit.decode.options import OptionKeywords, Options
from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, file_errors
from scfgkit.files.writing import check_outputs, is_stream, scratch_for
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.evaluation import language_codes
from scfgkit.training.tune.new_config import NewConfig
from scfgkit.training.tune.settings import TOKENIZERS, Optimizer, Tokenizer, TuningSettings


@dataclass(frozen=True)
class TuneReport:
    """What `tune` found."""

    weights: dict[str, tuple[float, ...]]
    """The weights of the best round, which the new configuration has."""
    bleu: float
    """The BLEU of the best round, from 0 to 100."""
    scores: tuple[float, ...]
    """The BLEU of each round. The first has the starting weights."""


def tune(
    config: PathLike,
    source: PathLike,
    references: PathLike | Sequence[PathLike] | None,
    output: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    rounds: int = TuningSettings.rounds,
    n_best: int = TuningSettings.n_best,
    optimizer: Optimizer | None = None,
    tokenize: Tokenizer | None = TuningSettings.tokenize,
    seed: int = TuningSettings.seed,
    threads: int = 1,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> TuneReport:
    """Write `config` to `output` with the weights that give the best BLEU. `options` are those of a Decoder.

    If `references` is None, `source` holds the pairs. Each round's score is logged. After an interruption, the same
    call goes on from the last whole round.
    """
    from scfgkit.training.tune.development_set import DevelopmentSet  # NumPy and sacreBLEU would slow `scfgkit --help`
    from scfgkit.training.tune.rounds import Rounds

    settings = TuningSettings(
        as_whole_number("number of rounds", rounds, 1),
        as_whole_number("size of an n-best list", n_best, 1),
        as_choice("optimizer", optimizer, (*get_args(Optimizer), None)),
        as_choice("tokenizer", tokenize, (*TOKENIZERS, None)),
        as_whole_number("seed", seed),
        as_whole_number("number of threads", threads, 1),
    )
    checked, progress = Options(**options), as_progress(progress)
    config, output = as_path("configuration", config), as_path("output", output)
    source, paths = as_path("source", source), [] if references is None else as_paths("references", references)
    if references is not None and not paths:
        raise ConfigError("name at least one file of references")
    choice = ColumnChoice(as_columns(columns))
    # The direction of a file of pairs can depend on the model's languages. Other files are checked before it loads.
    development = DevelopmentSet(source, paths, settings.tokenize, choice) if paths else None
    if config == STANDARD_STREAM or (os.path.exists(config) and not os.path.isfile(config)):
        raise ConfigError("the configuration to tune must be a regular file", config)
    _check_output(output)
    loaded = read_config(config, progress)
    model = loaded.model
    choice.languages = language_codes(model)
    development = development or DevelopmentSet(source, paths, settings.tokenize, choice)
    development.prepare_for(model.inputs)
    new_config = NewConfig(loaded, output)
    checkpoint = f"{output}.tuning"
    tuning = Rounds(model, checked, development, settings, progress)
    check_outputs([*new_config.outputs, checkpoint], [source, *paths, *tuning.engine.files(development.sentences)])

    state = tuning.run(checkpoint, new_config.inputs)
    best = state.scores.index(max(state.scores))
    new_config.write(model.weights, state.weights[best])
    with file_errors("remove", checkpoint):
        Path(checkpoint).unlink(missing_ok=True)
    return TuneReport(state.weights[best], state.scores[best], tuple(state.scores))


def _check_output(output: str) -> None:
    """Check that the output can be written, so that a mistake shows before the rounds and not after them."""
    if not output or is_stream(output):
        raise ConfigError("name a file for the new configuration", output)
    with scratch_for(output):
        pass
