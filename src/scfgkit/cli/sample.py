"""`scfgkit sample`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.messages import progress_bar
from scfgkit.files.reading import STANDARD_STREAM
from scfgkit.files.writing import check_outputs, line_writer
from scfgkit.rules.dialects import Dialect
from scfgkit.sampling.sampler import DEFAULT_MAX_DEPTH, sample


def run(
    grammar: Annotated[str, Argument(metavar="GRAMMAR", help="A store or rule table.")],
    n: Annotated[int, Option("-n", metavar="N", min=0, help="How many pairs to print.")] = 10,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same pairs.")] = 0,
    label: Annotated[
        str | None, Option("--label", metavar="LABEL", help="Where to start.  [default: such as GOAL, ROOT or S]")
    ] = None,
    max_depth: Annotated[
        int, Option(metavar="N", help="The most rules from the top of a derivation to any word.")
    ] = DEFAULT_MAX_DEPTH,
    weights: Annotated[str | None, Option(metavar="FILE", help="Lines of `name value`, as for decode.")] = None,
    dialect: Annotated[Dialect | None, Option("--from", help="With joshua, bare scores are negated.")] = None,
) -> None:
    """Print random `source ||| target` pairs that a grammar derives.

    Each rule is drawn by its weight, among those with its left-hand side.

    Example: scfgkit sample rules.store -n 1000 --seed 1
    """
    check_outputs([STANDARD_STREAM], [grammar, weights])
    with progress_bar() as progress:
        pairs = sample(
            grammar, n, seed=seed, label=label, max_depth=max_depth, weights=weights, dialect=dialect, progress=progress
        )
    with line_writer(STANDARD_STREAM) as write:
        for source, target in pairs:
            write(f"{source} ||| {target}\n")
