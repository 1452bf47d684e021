"""The pairs of --add and the entries of --dictionary, which are always learnt and never set aside."""

from collections import Counter
from collections.abc import Iterator, Sequence

from scfgkit.files.reading import Progress
from scfgkit.text.language import Language
from scfgkit.training.corpus.cleaner import CorpusRow, cleaned, tokenised_pairs
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus
from scfgkit.training.extract.extraction import DEFAULT_LIMITS


def added_rows(
    corpus: ParallelCorpus,
    is_dictionary: bool,
    languages: Sequence[Language],
    max_length: int,
    dropped: Counter[str],
    progress: Progress,
) -> Iterator[CorpusRow]:
    rows = cleaned(tokenised_pairs(corpus, languages, progress), max_length, dropped)
    return (row._replace(alignment=_entry_links(row)) for row in rows) if is_dictionary else rows


def _entry_links(entry: CorpusRow) -> str:
    """An aligner might leave an entry without links, and it would then give no rule.

    With every word linked to every other, the entry is exactly one rule. One that is too long for a rule is linked
    along the diagonal, so that its parts are rules.
    """
    n, m = (side.count(" ") + 1 for side in (entry.source, entry.target))
    limits = DEFAULT_LIMITS["hiero"]
    if n <= limits["max_symbols"] and m <= limits["max_span"]:
        return " ".join(f"{i}-{j}" for i in range(n) for j in range(m))
    steps = max(n, m)
    return " ".join(f"{k * n // steps}-{k * m // steps}" for k in range(steps))
