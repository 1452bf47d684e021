"""`scfgkit fit`."""

from typing import Annotated, Any

from typer import Argument, Option

from scfgkit.cli.common import TableOutput
from scfgkit.cli.corpus_options import Columns, Targets
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.training.learn.fit import DEFAULT_ROUNDS, fit_grammar


def run(
    grammar: Annotated[str, Argument(metavar="GRAMMAR", help="A hand-written grammar.")],
    examples: Annotated[
        str, Argument(metavar="PAIRS", help="A file of pairs, or of sources alone; - is standard input.")
    ],
    output: TableOutput,
    targets: Targets = None,
    columns: Columns = None,
    rounds: Annotated[int, Option(metavar="N", min=1, help="The most rounds of EM.")] = DEFAULT_ROUNDS,
    smoothing: Annotated[
        float, Option(metavar="COUNT", help="Add this to each rule's count, so that no rule gets 0.")
    ] = 0.0,
    lists: Annotated[
        list[str] | None, Option("--list", metavar="LABEL=FILE", help="Entries for an open class. Repeatable.")
    ] = None,
) -> None:
    """Learn a hand-written grammar's probabilities from examples, and write the same file with the new numbers.

    An example that the grammar can't derive is skipped, with a warning that says why.

    Example: scfgkit fit grammar.scfg pairs.tsv -o fitted.scfg
    """
    given: Any = lists  # the library also takes the command line's LABEL=FILE
    with progress_bar(output != "-") as progress:
        report = fit_grammar(
            grammar,
            examples,
            output,
            targets=targets,
            columns=columns,
            rounds=rounds,
            smoothing=smoothing,
            lists=given,
            progress=progress,
        )
    notes = [f"learnt from {counted(report.examples, 'example')} in {counted(len(report.log_likelihoods), 'round')}"]
    notes += [f"skipped {len(report.skipped):,}"] * bool(report.skipped)
    notes += [f"no example uses {counted(report.unused_rules, 'rule')}"] * bool(report.unused_rules)
    notes += ["the probabilities were still changing, so try more --rounds"] * (not report.has_converged)
    say("; ".join(notes))
