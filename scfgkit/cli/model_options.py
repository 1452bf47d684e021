"""The arguments that name a model and its input, which `decode`, `force` and `explain` share."""

import os
from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.messages import progress_bar
from scfgkit.config.config import RunSettings
from scfgkit.config.reader import read_config, read_model
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options, configured
from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, TextFile
from scfgkit.files.writing import check_outputs

Grammars = Annotated[
    list[str] | None, Argument(help="A trained folder; or stores, rule tables or hand-written grammars.")
]
ConfigFile = Annotated[
    str | None,
    Option("--config", "-f", metavar="CONFIG", help="A moses.ini, cdec.ini, joshua.config or trained folder."),
]
InputFile = Annotated[
    str | None, Option("--input", "-i", metavar="FILE", help="Sentences, one a line.  [default: standard input]")
]
LanguageModels = Annotated[
    list[str] | None, Option("--lm", metavar="LM", help="An ARPA file or KenLM binary, for GRAMMARS. Repeatable.")
]
GrammarDialect = Annotated[
    str | None, Option("--from", metavar="DIALECT", help="With joshua, the bare scores of GRAMMARS are negated.")
]
Threads = Annotated[
    int | None, Option(metavar="N", min=1, help=f"Sentences to translate at once.{configured(RunSettings.threads)}")
]
Reverse = Annotated[bool, Option("--reverse", help="Translate from the target of GRAMMARS to their source.")]


def load_engine(
    config: str | None,
    grammars: list[str] | None,
    lm: list[str] | None,
    dialect: str | None,
    options: Options,
    *input_files: str | None,
    reverse: bool = False,
) -> tuple[Engine, RunSettings]:
    for path in input_files:
        if path and path != STANDARD_STREAM and not os.path.exists(path):
            TextFile(path)  # This raises now, rather than after a long compile.
    if bool(config) == bool(grammars):
        raise ConfigError("give either -f CONFIG or GRAMMARS; see --help")
    if config and (lm or dialect):
        raise ConfigError("--lm and --from go with GRAMMARS; with -f, the configuration decides")
    if config and reverse:
        raise ConfigError(
            "--reverse goes with GRAMMARS; a configuration's language model and weights suit one way only"
        )
    with progress_bar() as progress:
        loaded = (
            read_model(grammars, lm or [], dialect, reverse, progress)
            if grammars
            else read_config(config or "", progress)
        )
    engine = Engine(loaded.model, options)
    check_outputs([STANDARD_STREAM], [*input_files, *engine.files()])
    return engine, loaded.run
