"""`scfgkit convert`."""

from typing import Annotated, Any

from typer import Argument, Option

from scfgkit.cli.common import TableOutput
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.export.conversion import convert


def run(
    rules: Annotated[str, Argument(help="A rule table, store or hand-written grammar; - is standard input.")],
    output: TableOutput,
    to: Annotated[str, Option("--to", metavar="FORMAT", help="moses, cdec, joshua, scfg, gbnf or lark.")],
    source: Annotated[
        str | None, Option("--from", metavar="DIALECT", help="cdec or joshua; needed if the rules have bare scores.")
    ] = None,
    side: Annotated[
        str | None, Option(metavar="target|source", help="The side that gbnf or lark gets.  [default: target]")
    ] = None,
    lists: Annotated[
        list[str] | None, Option("--list", metavar="LABEL=FILE", help="With gbnf or lark, entries for an open class.")
    ] = None,
) -> None:
    """Write a grammar in another toolkit's dialect or in the hand-written notation, with scores that mean the same.

    With gbnf or lark, write one side, to constrain a language model in llama.cpp, xgrammar or llguidance.

    \b
    Examples:
      scfgkit convert rule-table.gz -o grammar.gz --to cdec
      scfgkit convert commands.scfg -o commands.gbnf --to gbnf
    """
    unchecked: dict[str, Any] = {"to": to, "source": source, "side": side, "lists": lists}
    with progress_bar(output != "-") as progress:
        count = convert(rules, output, progress=progress, **unchecked)
    say(f"wrote {counted(count, 'rule')} for {to}")
