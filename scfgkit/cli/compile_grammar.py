"""`scfgkit compile-grammar`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.common import Memory, PrefixScope, SkipBad, Threads
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.files.sizes import shown_size
from scfgkit.store.compiler import compile_grammar


def run(
    output: Annotated[str, Option("--output", "-o", metavar="STORE", help="The folder to make or replace.")],
    rules: Annotated[
        list[str] | None,
        Argument(help="Moses, cdec or Joshua rule tables: plain, gz, bz2 or xz. Standard input if - or none."),
    ] = None,
    memory: Memory = "1G",
    threads: Threads = None,
    max_scope: Annotated[
        int | None, Option(metavar="N", help="Drop rules above this scope.  [default: none; 3 with --prefix-scope]")
    ] = None,
    prefix_scope: PrefixScope = False,
    skip_bad: SkipBad = False,
) -> None:
    """Compile rule tables into a store that decodes from disk.

    Example: scfgkit compile-grammar rules.gz -o rules.store
    """
    with progress_bar() as progress:
        report = compile_grammar(
            rules or "-",
            output,
            memory=memory,
            threads=threads,
            max_scope=max_scope,
            prefix_scope=prefix_scope,
            skip_bad=skip_bad,
            progress=progress,
        )
    size = shown_size(report.size)
    line = f"compiled {counted(report.rules, 'rule')} into {output}: {size} in {report.seconds:.1f} s"
    if max_scope is not None or prefix_scope:
        line += f"; dropped {report.dropped:,} by scope"
    if skip_bad:
        line += f"; skipped {counted(report.skipped, 'bad rule')}"
    say(line)
