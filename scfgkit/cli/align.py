"""`scfgkit align`."""

from typing import Annotated

from typer import Argument

from scfgkit.cli.common import Memory, TableOutput, Threads
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.training.corpus.aligner import align_corpus


def run(
    source: Annotated[str, Argument(help="Tokenised sentences, one a line.")],
    target: Annotated[str, Argument(help="Their translations.")],
    output: TableOutput,
    memory: Memory = "1G",
    threads: Threads = None,
) -> None:
    """Align the words of a parallel corpus, with eflomal.

    Example: scfgkit align train.fr train.en -o train.align
    """
    with progress_bar() as progress:
        count = align_corpus(source, target, output, memory=memory, threads=threads, progress=progress)
    say(f"aligned {counted(count, 'sentence pair')}")
