"""Restores the n-grams that pruning took from an ARPA file, without changing any probability.

KenLM needs the context of every n-gram to be listed, and has room for only a few missing suffixes. A missing n-gram
w1..wn gets the backoff 0 and the score that backing off gives it: backoff(w1..wn-1) + log p(wn | w2..wn-1).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike

UNLISTED_WORD = (-100.0, 0.0)  # KenLM's score and backoff for <unk>; it refuses any other word without a 1-gram
MAX_ROUNDING_ERROR = 1e-4  # how far above 0 a sum of rounded scores may lie and still count as 0


def with_missing_ngrams(cleaned: str, name: PathLike) -> Iterator[bytes]:
    """Yield the lines of the file `cleaned`, which `ArpaCleaner` wrote, with all contexts and suffixes added."""
    with open(cleaned, "rb") as lines:
        missing = _missing_lines(lines, name)
        lines.seek(0)
        for line in lines:
            if line.startswith(b"ngram "):
                order, count = map(int, line.removeprefix(b"ngram ").split(b"="))
                line = b"ngram %d=%d\n" % (order, count + len(missing[order]))
            yield line
            if line.startswith(b"\\") and line.endswith(b"-grams:\n"):
                yield from missing[int(line[1:].partition(b"-")[0])]


def _missing_lines(lines: Iterable[bytes], name: PathLike) -> dict[int, list[bytes]]:
    """The lines to add, by order. This holds the n-grams of all orders but the highest in memory."""
    entries: dict[bytes, tuple[float, float]] = {}  # the score and the backoff of each n-gram
    missing: dict[int, list[bytes]] = defaultdict(list)

    def backed_off_score(ngram: bytes) -> float:
        context, suffix = ngram.rpartition(b" ")[0], ngram.partition(b" ")[2]
        return find_or_add(context)[1] + find_or_add(suffix)[0]

    def find_or_add(ngram: bytes) -> tuple[float, float]:
        if ngram not in entries and b" " in ngram:
            if (score := backed_off_score(ngram)) > MAX_ROUNDING_ERROR:
                cause = f"pruning has removed {ngram.decode()!r}, and backing off gives it a probability above 1"
                raise ConfigError(f"{cause}; normalise the model's backoffs, or prune it less", name)
            entries[ngram] = (min(score, 0), 0)
            missing[ngram.count(b" ") + 1].append(b"%.9g\t%s\n" % (entries[ngram][0], ngram))
        return entries.get(ngram, UNLISTED_WORD)

    model_order = 0
    for line in lines:
        model_order += line.startswith(b"ngram ")
        if b"\t" in line:
            score, ngram, *backoff = line[:-1].split(b"\t")
            if b" " in ngram:
                backed_off_score(ngram)  # adds its context and its suffix
            if ngram.count(b" ") + 1 < model_order:
                entries[ngram] = (float(score), float(backoff[0]) if backoff else 0)
    return missing
