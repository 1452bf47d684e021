"""`scfgkit sample`."""

import json
from typing import Annotated, Literal

from typer import Argument, Option

from scfgkit.cli.formats import joined
from scfgkit.cli.messages import progress_bar
from scfgkit.derivations.json_text import escaped_json
from scfgkit.files.reading import STANDARD_STREAM
from scfgkit.files.writing import check_outputs, line_writer
from scfgkit.rules.dialects import Dialect
from scfgkit.sampling.sampler import DEFAULT_MAX_DEPTH, sample_rows
from scfgkit.sampling.templates import Row

DEFAULT_COUNT = 10

_quoted = json.JSONEncoder(ensure_ascii=False).encode


def run(
    grammar: Annotated[str, Argument(metavar="GRAMMAR", help="A store, rule table or hand-written grammar.")],
    n: Annotated[
        int | None, Option("-n", metavar="N", min=0, help=f"How many pairs to print.  [default: {DEFAULT_COUNT}]")
    ] = None,
    distinct: Annotated[bool, Option("--distinct", help="Print no pair twice.")] = False,
    lists_all: Annotated[
        bool, Option("--all", help="Print every pair within the depths once, shallowest first.")
    ] = False,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same pairs.")] = 0,
    label: Annotated[
        str | None,
        Option("--label", "--goal", metavar="LABEL", help="Where to start.  [default: the goal, or such as ROOT or S]"),
    ] = None,
    min_depth: Annotated[int, Option(metavar="N", help="The minimum depth of a derivation.")] = 1,
    max_depth: Annotated[
        int | None,
        Option(metavar="N", help=f"The maximum depth: rules on a path from the top.  [default: {DEFAULT_MAX_DEPTH}]"),
    ] = None,
    output: Annotated[
        Literal["text", "json"], Option("--format", help="With json, an object a line: source, target, depth, tree.")
    ] = "text",
    weights: Annotated[str | None, Option(metavar="FILE", help="Lines of `name value`, as for decode.")] = None,
    dialect: Annotated[Dialect | None, Option("--from", help="With joshua, bare scores are negated.")] = None,
    lists: Annotated[
        list[str] | None, Option("--list", metavar="LABEL=FILE", help="Entries for an open class. Repeatable.")
    ] = None,
) -> None:
    """Print `source ||| target` pairs that a grammar derives: random ones, or all.

    Each rule is drawn by its weight, among those with its left-hand side.

    \b
    Examples:
      scfgkit sample rules.store -n 1000 --seed 1
      scfgkit sample grammar.scfg --all --max-depth 5 --format json
    """
    check_outputs([STANDARD_STREAM], [grammar, weights])
    n = DEFAULT_COUNT if n is None and not lists_all else n
    with progress_bar() as progress:
        settings = (seed, label, min_depth, max_depth, distinct, weights, dialect, progress, lists)
        batches = sample_rows(
            grammar, n, *settings, lists_all=lists_all, with_trees=output == "json", output=STANDARD_STREAM
        )
    with line_writer(STANDARD_STREAM) as write:
        for rows in batches:
            write(_json_lines(rows) if output == "json" else _text_lines(rows))


def _text_lines(rows: list[Row]) -> str:
    text = "\n".join(map(" ||| ".join, rows))
    if text.count("|||") > len(rows):  # escaping each field is slower, and is rarely needed
        text = "\n".join([joined([*row]) for row in rows])
    return text + "\n"


def _json_lines(rows: list[Row]) -> str:
    text = "\n".join(map(_json_line, rows)) + "\n"
    return text if text.isascii() else escaped_json(text)


def _json_line(row: Row) -> str:
    source, target, depth, tree = row
    return f'{{"source": {_quoted(source)}, "target": {_quoted(target)}, "depth": {depth}, "tree": {_quoted(tree)}}}'
