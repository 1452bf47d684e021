"""`scfgkit prune-scope`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.common import PrefixScope, SkipBad, TableOutput
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.rules.table import DEFAULT_MAX_SCOPE, prune_scope


def run(
    rules: Annotated[str, Argument(help="A rule table: plain, gz, bz2 or xz; - is standard input.")],
    output: TableOutput,
    max_scope: Annotated[int, Option(metavar="N", help="Drop rules above this scope.")] = DEFAULT_MAX_SCOPE,
    prefix_scope: PrefixScope = False,
    skip_bad: SkipBad = False,
) -> None:
    """Drop the rules that make parsing slow.

    A rule's scope counts the gap boundaries that are not next to a word; parsing takes time n^scope.

    Example: scfgkit prune-scope rules.gz -o pruned.gz --prefix-scope
    """
    with progress_bar(output != "-") as progress:
        report = prune_scope(
            rules, output, max_scope=max_scope, prefix_scope=prefix_scope, skip_bad=skip_bad, progress=progress
        )
    for scope, count in report.scopes.items():
        fate = "dropped" if scope > max_scope else "kept"
        say(f"{'prefix scope' if prefix_scope else 'scope'} {scope}: {counted(count, 'rule')}, {fate}")
    line = f"kept {report.kept:,} of {counted(report.kept + report.dropped, 'rule')}"
    say(f"{line}; skipped {counted(report.skipped, 'bad rule')}" if skip_bad else line)
