"""`scfgkit convert`."""

from typing import Annotated, cast

from typer import Argument, Option

from scfgkit.cli.common import TableOutput
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.rules.dialects import Dialect
from scfgkit.store.conversion import convert


def run(
    rules: Annotated[str, Argument(help="A rule table or a store; - is standard input.")],
    output: TableOutput,
    to: Annotated[str, Option("--to", metavar="moses|cdec|joshua|scfg", help="The dialect to write.")],
    source: Annotated[
        str | None, Option("--from", metavar="DIALECT", help="cdec or joshua; needed if the rules have bare scores.")
    ] = None,
) -> None:
    """Write a grammar in another toolkit's dialect or in the hand-written notation, with scores that mean the same.

    Example: scfgkit convert rule-table.gz -o grammar.gz --to cdec
    """
    with progress_bar(output != "-") as progress:
        count = convert(rules, output, cast(Dialect, to), source=cast(Dialect | None, source), progress=progress)
    say(f"wrote {counted(count, 'rule')} for {to}")
