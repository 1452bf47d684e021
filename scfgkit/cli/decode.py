"""`scfgkit decode`."""

from dataclasses import replace
from typing import Annotated

from typer import Exit, Option

from scfgkit.cli import model_options as shared
from scfgkit.cli.decode_stream import decode_stream, weights_text
from scfgkit.cli.formats import Format
from scfgkit.cli.messages import say
from scfgkit.cli.model_options import load_engine
from scfgkit.cli.option_flags import ALL_FLAGS, with_option_flags
from scfgkit.decode.options import Options
from scfgkit.files.writing import line_writer


@with_option_flags(*ALL_FLAGS)
def run(
    grammars: shared.Grammars = None,
    config: shared.ConfigFile = None,
    input_file: shared.InputFile = None,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    reverse: shared.Reverse = False,
    show_weights: Annotated[bool, Option("--show-weights", help="Print the weights as a file, and exit.")] = False,
    verbose: Annotated[bool, Option("--verbose", help="Say which search and parser are used, and why.")] = False,
    fields: Annotated[
        str,
        Option(
            "--format", metavar="FIELDS", help="Any of text, tree, source-tree and alignment, with commas; or json."
        ),
    ] = "text",
    n_best: Annotated[
        int | None,
        Option(metavar="N", min=1, help="List the N best derivations; on standard output if no file is named."),
    ] = None,
    distinct: Annotated[bool, Option("--distinct", help="List each text once.")] = False,
    n_best_file: Annotated[
        str | None, Option(metavar="FILE", help="Write `id ||| text ||| features ||| total` lines here.")
    ] = None,
    forest_output: Annotated[
        str | None, Option(metavar="FOLDER", help="Write the forest that the search keeps of each sentence to ID.json.")
    ] = None,
    threads: shared.Threads = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Translate on the workers of this Dask scheduler.")
    ] = None,
    *,
    options: Options,
) -> None:
    """Translate sentences, one output line for each input line.

    \b
    Examples:
      scfgkit decode grammar.scfg < input
      scfgkit decode -f moses.ini < input
      scfgkit decode rules.store --lm lm.bin -i input
      scfgkit decode -f moses.ini --format text,alignment < input
    """
    output = Format.named(fields)
    engine, settings = load_engine(config, grammars, lm, dialect, options, input_file, reverse=reverse)
    if verbose:
        say(str(engine.plan))
    if show_weights:
        with line_writer("-") as write:
            write(weights_text(engine.model))
        return
    given = {"threads": threads, "input_file": input_file, "n_best": n_best, "n_best_file": n_best_file}
    settings = replace(settings, **{name: value for name, value in given.items() if value})  # type: ignore[arg-type]
    settings = replace(settings, distinct=distinct or settings.distinct)
    if n_best and not settings.n_best_file:
        settings = replace(settings, n_best_file="-")
    if decode_stream(engine, settings, scheduler, output, forest_output):
        raise Exit(1)
