"""`scfgkit align`."""

from typing import Annotated

from typer import Argument

from scfgkit.cli.common import CorpusTarget, Memory, TableOutput, Threads
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.training.corpus.aligner import align_corpus


def run(
    source: Annotated[str, Argument(help="Tokenised sentences, one a line; or a file of pairs.")],
    output: TableOutput,
    target: CorpusTarget = None,
    columns: Columns = None,
    memory: Memory = "1G",
    threads: Threads = None,
) -> None:
    """Align the words of a parallel corpus, with eflomal.

    Example: scfgkit align train.fr train.en -o train.align
    """
    with progress_bar() as progress:
        count = align_corpus(source, target, output, columns=columns, memory=memory, threads=threads, progress=progress)
    say(f"aligned {counted(count, 'sentence pair')}")
