"""`scfgkit clean-corpus`."""

from typing import Annotated

from typer import Option

from scfgkit.cli.common import CorpusSource, CorpusTarget, Languages, MaxPairLength
from scfgkit.cli.corpus_options import Columns
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.training.corpus.cleaner import DEFAULT_MAX_LENGTH, clean_corpus, shown_counts


def run(
    source: CorpusSource,
    outputs: Annotated[tuple[str, str], Option("--output", "-o", metavar="SOURCE TARGET", help="The files to write.")],
    target: CorpusTarget = None,
    columns: Columns = None,
    tokenize: Languages = None,
    max_length: MaxPairLength = DEFAULT_MAX_LENGTH,
) -> None:
    """Check a parallel corpus, and drop its empty, overlong and lopsided pairs.

    Example: scfgkit clean-corpus corpus.tsv.gz -o train.de train.en --tokenize de en
    """
    with progress_bar() as progress:
        counts = clean_corpus(
            source, target, *outputs, columns=columns, tokenize=tokenize, max_length=max_length, progress=progress
        )
    say(f"kept {counted(counts.pop('kept'), 'pair')}; dropped {shown_counts(counts)}")
