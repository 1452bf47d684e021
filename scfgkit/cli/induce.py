"""`scfgkit induce`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.common import TableOutput
from scfgkit.cli.corpus_options import Columns, Targets
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.training.learn.induce import induce_grammar


def run(
    pairs: Annotated[str, Argument(metavar="PAIRS", help="Pairs with a tab or ||| between; - is standard input.")],
    output: TableOutput,
    targets: Targets = None,
    columns: Columns = None,
    seed_grammar: Annotated[
        str | None, Option(metavar="GRAMMAR", help="Hand-written rules to start from. They are all kept.")
    ] = None,
    target_grammar: Annotated[
        str | None, Option(metavar="CFG", help="A grammar that reads the allowed targets. No other is ever written.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The random seed. One seed always gives the same grammar.")] = 0,
) -> None:
    """Learn a grammar's rules and probabilities from pairs, such as questions and their queries.

    The grammar is in the hand-written notation, so you can read and edit it. Its brackets always match.

    Example: scfgkit induce pairs.tsv -o learnt.scfg
    """
    with progress_bar(output != "-") as progress:
        report = induce_grammar(
            pairs,
            output,
            targets=targets,
            columns=columns,
            seed_grammar=seed_grammar,
            target_grammar=target_grammar,
            seed=seed,
            progress=progress,
        )
    line = f"learnt {counted(report.rules, 'rule')} from {counted(report.pairs, 'pair')}"
    line += f", and gets {report.exact_match:.1f}% of those right"
    say(line + f"; skipped {counted(len(report.skipped), 'pair')}" * bool(report.skipped))
