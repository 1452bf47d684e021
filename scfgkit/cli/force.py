"""`scfgkit force`."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Annotated

from typer import Exit, Option

from scfgkit.cli import model_options as shared
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.decode_stream import reporting, text_lines
from scfgkit.cli.formats import Format, joined, json_line, list_fields, number
from scfgkit.cli.model_options import load_engine
from scfgkit.cli.option_flags import with_option_flags
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, InputError, UnreachableError
from scfgkit.files.reading import STANDARD_STREAM, TextFile
from scfgkit.files.sizes import parse_size
from scfgkit.files.writing import line_writer
from scfgkit.hypergraph.forest import DEFAULT_MEMORY
from scfgkit.inputs.forms import split_pair

SourceAndTarget = tuple[str, str | None]


@with_option_flags("goal", "glue", "weights", "glossary", "max_span", "max_length", "trees", "lattices", "segments")
def run(
    grammars: shared.Grammars = None,
    config: shared.ConfigFile = None,
    input_file: Annotated[
        str | None,
        Option(
            "--input",
            "-i",
            metavar="FILE",
            help="Lines of `source ||| target`, or any file of pairs.  [default: standard input]",
        ),
    ] = None,
    targets: Annotated[
        str | None, Option(metavar="FILE", help="The targets, one a line, if the input holds only sources.")
    ] = None,
    columns: Columns = None,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    reverse: shared.Reverse = False,
    fields: Annotated[
        str, Option("--format", metavar="FIELDS", help="Add tree, alignment or both, joined by a comma; or write json.")
    ] = "text",
    threads: shared.Threads = None,
    memory: Annotated[str, Option(metavar="SIZE", help="Memory that one pair may take.")] = DEFAULT_MEMORY,
    *,
    options: Options,
) -> None:
    """Find the best derivation of each source with a given target, and the total of them all.

    Each pair gets a line of `id ||| target ||| features ||| best score ||| total`. If there is no derivation, both
    scores are -inf, and a warning says what can't be reached.

    \b
    Examples:
      echo "le chat ||| the cat" | scfgkit force -f moses.ini
      scfgkit force -f moses.ini -i test.fr --targets test.en --format json
    """
    output = Format.named(fields)
    size = parse_size(memory)
    if targets == (input_file or STANDARD_STREAM) == STANDARD_STREAM:
        raise ConfigError("the sources and the targets can't both come from standard input")
    engine, settings = load_engine(
        config, grammars, lm, dialect, options, input_file or STANDARD_STREAM, targets, reverse=reverse
    )
    with ExitStack() as stack:
        file = stack.enter_context(TextFile(input_file or STANDARD_STREAM))
        write = stack.enter_context(line_writer(STANDARD_STREAM))
        report = stack.enter_context(reporting(file, input_file, "Forcing"))
        pairs = enumerate(_pairs(file, stack.enter_context(TextFile(targets)) if targets else None, columns))
        answers = engine.map(partial(_answer, output=output, memory=size), pairs, threads or settings.threads)
        for line, error in stack.enter_context(closing(answers)):
            report.note(error)
            write(line)
    if report.refused:
        raise Exit(1)


def _pairs(sources: TextFile, targets: TextFile | None, columns: Columns = None) -> Iterator[SourceAndTarget]:
    """A pipe is answered line by line, and the lines of a file with ||| fail one by one. Any other file is a corpus."""
    if targets is None and not columns and (not sources.is_regular or b"|||" in sources.head()):
        return map(split_pair, text_lines(sources))
    from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns  # These are slow to import.
    from scfgkit.training.corpus.parallel_text import read_pairs_or_sources, read_rows

    # The decoder refuses a line that isn't UTF-8, so such a line need not end the run.
    choice, errors = ColumnChoice(as_columns(columns)), "surrogateescape"
    rows = (
        read_rows([sources, targets], False, errors, choice)
        if targets
        else read_pairs_or_sources(sources, choice, errors)
    )
    return ((row[0], row[1] if row[1:] else None) for row in rows)


def _answer(
    engine: Engine, item: tuple[int, SourceAndTarget], output: Format, memory: int
) -> tuple[str, InputError | None]:
    pair_id, (source, target) = item
    if not (source.strip() or target):
        blank = json_line({"id": pair_id, "total": 0.0}, Translation("", 0.0, {}), None)
        return blank if output.is_json else "\n", None
    try:
        if target is None:
            raise InputError("expected `source ||| target`; or name the targets with --targets")
        forced = engine.force(source, target, memory=memory)
    except InputError as error:
        return _failure_line(pair_id, target or "", output, engine, error), error
    if output.is_json:
        return json_line({"id": pair_id, "total": forced.total}, forced.best, None), None
    fields = [*list_fields(pair_id, forced.best, engine.model), number(forced.total), *output.extras(forced.best)]
    return joined(fields) + "\n", None


def _failure_line(pair_id: int, target: str, output: Format, engine: Engine, error: InputError) -> str:
    is_unreachable = isinstance(error, UnreachableError)
    if output.is_json:
        spans = {side: getattr(error, side) for side in ("source_spans", "target_spans")} if is_unreachable else None
        return json_line({"id": pair_id, "total": None, "unreachable": spans}, None, str(error))
    if not is_unreachable:
        return "\n"
    nothing = Translation(target.strip(), -math.inf, {})
    return joined([*list_fields(pair_id, nothing, engine.model), number(-math.inf), *output.extras(nothing)]) + "\n"
