"""Chooses the sentences to tune and test on. A hash decides, so neither the order nor repeats matter."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from heapq import heappush, heapreplace

from scfgkit.errors import ConfigError

MAX_SET_SIZE = 500
SENTENCES_PER_HELD_OUT = 10  # a set takes at most one in this many distinct sentences


def held_out(sources: Iterable[str], sets: Sequence[str]) -> dict[str, str]:
    """Map each held-out source sentence to the name of its set. The sentences with the highest hashes are taken."""
    highest: list[tuple[bytes, str]] = []  # a heap of distinct sentences, which holds all those of a small corpus
    kept: set[str] = set()
    for source in sources if sets else ():
        entry = (blake2b(source.encode(), digest_size=8).digest(), source)
        if source in kept:
            continue
        if len(highest) < MAX_SET_SIZE * SENTENCES_PER_HELD_OUT:
            heappush(highest, entry)
        elif entry > highest[0]:
            kept.remove(heapreplace(highest, entry)[1])
        else:
            continue
        kept.add(source)
    if sets and len(kept) <= len(sets):
        raise ConfigError("the corpus has too few sentences to set any aside; name others with --dev and --test")
    size, ranked = max(1, len(kept) // SENTENCES_PER_HELD_OUT), sorted(highest, reverse=True)
    return {source: name for index, name in enumerate(sets) for _, source in ranked[index * size : (index + 1) * size]}
