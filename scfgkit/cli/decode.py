"""`scfgkit decode`."""

from dataclasses import replace
from typing import Annotated, cast

from typer import Exit, Option

from scfgkit.cli import model_options as shared
from scfgkit.cli.decode_stream import decode_stream, weights_text
from scfgkit.cli.formats import Format
from scfgkit.cli.model_options import configured, limit, load_engine
from scfgkit.decode.options import Options, SearchName
from scfgkit.files.writing import line_writer
from scfgkit.model.model import Limits
from scfgkit.parse.parsing import ParserName


def run(
    grammars: shared.Grammars = None,
    config: shared.ConfigFile = None,
    input_file: shared.InputFile = None,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    goal: shared.Goal = None,
    glue: shared.Glue = None,
    reverse: shared.Reverse = False,
    weights: shared.WeightsFile = None,
    show_weights: Annotated[bool, Option("--show-weights", help="Print the weights as such a file, and exit.")] = False,
    fields: Annotated[
        str,
        Option("--format", metavar="FIELDS", help="Any of text, tree and alignment, joined by commas; or json."),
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
    search: shared.SearchChoice = Options.search,
    effort: shared.Effort = Options.effort,
    parser: Annotated[
        str, Option(metavar="compressed|recursive|cyk-plus|scope3", help="They all give the same output.")
    ] = Options.parser,
    exact_steps: Annotated[
        int, Option(metavar="N", help="Steps that the exact search may take for a sentence; 0 is no limit.")
    ] = Options.exact_steps,
    exact_memory: Annotated[
        str, Option(metavar="SIZE", help="Memory that the exact search may take for a sentence.")
    ] = str(Options.exact_memory),
    pop_limit: shared.PopLimit = None,
    rule_limit: Annotated[int | None, limit("Productions kept per span", Limits.rule_limit)] = None,
    stack_limit: Annotated[int | None, limit("Hypotheses kept per span and label", Limits.stack_limit)] = None,
    table_limit: shared.TableLimit = None,
    max_span: shared.MaxSpan = None,
    beam_threshold: Annotated[
        float | None,
        Option(
            metavar="P",
            help=f"Drop hypotheses below P times the best; 0 turns all beams off.{configured(Limits.beam_threshold)}",
        ),
    ] = None,
    max_length: shared.MaxLength = Options.max_length,
    trees: shared.Trees = False,
    lattices: shared.Lattices = False,
    segments: shared.Segments = False,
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
    options = Options(
        goal=goal,
        glue=glue,
        weights=weights,
        search=cast(SearchName, search),
        effort=effort,
        parser=cast(ParserName, parser),
        exact_steps=exact_steps,
        exact_memory=exact_memory,
        pop_limit=pop_limit,
        rule_limit=rule_limit,
        stack_limit=stack_limit,
        beam_threshold=beam_threshold,
        table_limit=table_limit,
        max_span=max_span,
        max_length=max_length,
        trees=trees or None,
        lattices=lattices or None,
        segments=segments or None,
    )
    engine, settings = load_engine(config, grammars, lm, dialect, options, input_file, reverse=reverse)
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
