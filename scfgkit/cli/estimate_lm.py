"""`scfgkit estimate-lm`."""

from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.common import Memory
from scfgkit.cli.messages import progress_bar, say
from scfgkit.training.ngram.language_model import DEFAULT_ORDER, estimate_lm


def run(
    text: Annotated[str, Argument(help="Tokenised sentences, one a line; - is standard input.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="LM", help="An ARPA file, or a KenLM binary if it is named .bin.")
    ],
    order: Annotated[int, Option(metavar="N", help="The length of the longest n-grams.")] = DEFAULT_ORDER,
    memory: Memory = "1G",
) -> None:
    """Estimate a modified Kneser-Ney language model.

    Example: scfgkit estimate-lm train.en -o lm.bin
    """
    with progress_bar() as progress:
        sizes = estimate_lm(text, output, order=order, memory=memory, progress=progress)
    say(f"estimated {sum(sizes):,} n-grams, up to order {len(sizes)}")
