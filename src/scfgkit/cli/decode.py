"""`scfgkit decode`."""

import os
from dataclasses import replace
from typing import Annotated, Any, cast

from typer import Argument, Exit, Option

from scfgkit.cli.decode_stream import decode_stream, weights_text
from scfgkit.cli.messages import progress_bar
from scfgkit.decoder import Decoder
from scfgkit.errors import ConfigError
from scfgkit.files.reading import TextFile
from scfgkit.files.writing import line_writer
from scfgkit.model.config import Config, RunSettings
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.loading import read_config
from scfgkit.options import DEFAULT_MAX_LENGTH, Options, check_options


def _limit(meaning: str) -> Any:
    return Option(metavar="N", help=f"{meaning}; 0 is no limit.")


def run(
    grammars: Annotated[list[str] | None, Argument(help="Stores or rule tables, unless -f is given.")] = None,
    config: Annotated[
        str | None, Option("--config", "-f", metavar="CONFIG", help="A moses.ini, cdec.ini or joshua.config.")
    ] = None,
    input_file: Annotated[
        str | None, Option("--input", "-i", metavar="FILE", help="Sentences, one a line.  [default: standard input]")
    ] = None,
    lm: Annotated[
        list[str] | None, Option("--lm", metavar="LM", help="An ARPA file or KenLM binary, for GRAMMARS. Repeatable.")
    ] = None,
    dialect: Annotated[
        str | None, Option("--from", metavar="DIALECT", help="With joshua, the bare scores of GRAMMARS are negated.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="FILE", help="Lines of `name value`. Features not named keep their weights.")
    ] = None,
    show_weights: Annotated[bool, Option("--show-weights", help="Print the weights as such a file, and exit.")] = False,
    n_best: Annotated[
        int | None,
        Option(metavar="N", min=1, help="List the N best derivations; on standard output if no file is named."),
    ] = None,
    distinct: Annotated[bool, Option("--distinct", help="List each text once.")] = False,
    n_best_file: Annotated[
        str | None, Option(metavar="FILE", help="Write `id ||| text ||| features ||| total` lines here.")
    ] = None,
    threads: Annotated[int | None, Option(metavar="N", min=1, help="Sentences to translate at once.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Translate on the workers of this Dask scheduler.")
    ] = None,
    search: Annotated[
        str, Option(metavar="grouping|cube|exact", help="Fast search, Moses's cube pruning, or no pruning at all.")
    ] = "grouping",
    parser: Annotated[
        str,
        Option(metavar="compressed|recursive|cyk-plus|scope3", help="They all give the same output."),
    ] = "compressed",
    exact_steps: Annotated[int | None, _limit("Steps that the exact search may take for a sentence")] = None,
    exact_memory: Annotated[
        str | None, Option(metavar="SIZE", help="Memory that the exact search may take for a sentence, such as 2G.")
    ] = None,
    pop_limit: Annotated[int | None, _limit("Hypotheses built per span")] = None,
    rule_limit: Annotated[int | None, _limit("Productions kept per span")] = None,
    stack_limit: Annotated[int | None, _limit("Hypotheses kept per span and label")] = None,
    table_limit: Annotated[int | None, _limit("Targets kept per source side")] = None,
    max_span: Annotated[int | None, _limit("Words that a rule may cover, glue aside")] = None,
    beam_threshold: Annotated[
        float | None, Option(metavar="P", help="Drop hypotheses below P times the best; 0 turns all beams off.")
    ] = None,
    max_length: Annotated[int, Option(metavar="N", help="Refuse sentences with more words.")] = DEFAULT_MAX_LENGTH,
    trees: Annotated[bool, Option("--trees", help="Read lines with <tree> tags as source trees.")] = False,
    lattices: Annotated[bool, Option("--lattices", help="Read lines that start with ((( as PLF lattices.")] = False,
    segments: Annotated[bool, Option("--segments", help='Read <seg grammar="FILE"> around a line.')] = False,
) -> None:
    """Translate sentences, one output line for each input line.

    \b
    Examples:
      scfgkit decode -f moses.ini < input
      scfgkit decode rules.store --lm lm.bin -i input
    """
    options = cast(
        Options,
        {
            "weights": weights,
            "search": search,
            "parser": parser,
            "exact_steps": exact_steps,
            "exact_memory": exact_memory,
            "pop_limit": pop_limit,
            "rule_limit": rule_limit,
            "stack_limit": stack_limit,
            "table_limit": table_limit,
            "max_span": max_span,
            "beam_threshold": beam_threshold,
            "max_length": max_length,
            "trees": trees or None,
            "lattices": lattices or None,
            "segments": segments or None,
        },
    )
    check_options(options)
    if input_file and not os.path.exists(input_file):
        TextFile(input_file)  # raises now, rather than after a long compile
    loaded = _load(config, grammars, lm, dialect)
    decoder = Decoder._of_model(loaded.model, options)
    if show_weights:
        with line_writer("-") as write:
            write(weights_text(decoder._model))
        return
    given = {"threads": threads, "input_file": input_file, "n_best": n_best, "n_best_file": n_best_file}
    settings = replace(loaded.run, **{name: value for name, value in given.items() if value})  # type: ignore[arg-type]
    settings = replace(settings, distinct=distinct or settings.distinct)
    if n_best and not settings.n_best_file:
        settings = replace(settings, n_best_file="-")
    if decode_stream(decoder, loaded.model, settings, scheduler):
        raise Exit(1)


def _load(config: str | None, grammars: list[str] | None, lm: list[str] | None, dialect: str | None) -> Config:
    if bool(config) == bool(grammars):
        raise ConfigError("give either -f CONFIG or GRAMMARS; see `scfgkit decode --help`")
    if config and (lm or dialect):
        raise ConfigError("--lm and --from go with GRAMMARS; with -f, the configuration decides")
    with progress_bar() as progress:
        if config:
            return read_config(config, progress)
        return Config(model_of_grammars(grammars or [], lm or [], dialect, progress), RunSettings())
