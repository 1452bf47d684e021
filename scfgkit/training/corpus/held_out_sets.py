"""Chooses the sentences to tune and test on. A hash decides, so neither the order nor repeats matter."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from heapq import heappush, heapreplace

from scfgkit.errors import ConfigError

MOST_HELD_OUT = 500  # in each set
LARGEST_SHARE = 10  # a set has at most one in this many sentences


def held_out(sources: Iterable[str], sets: Sequence[str]) -> dict[str, str]:
    """The set of each source sentence that is to be in one."""
    highest: list[tuple[bytes, str]] = []  # a heap of distinct sentences, with enough to tell a small corpus's size
    kept: set[str] = set()
    for source in sources if sets else ():
        entry = (blake2b(source.encode(), digest_size=8).digest(), source)
        if source in kept:
            continue
        if len(highest) < MOST_HELD_OUT * LARGEST_SHARE:
            heappush(highest, entry)
        elif entry > highest[0]:
            kept.remove(heapreplace(highest, entry)[1])
        else:
            continue
        kept.add(source)
    if sets and len(kept) <= len(sets):
        raise ConfigError("the corpus has too few sentences to set any aside; name others with --dev and --test")
    size, ranked = max(1, len(kept) // LARGEST_SHARE), sorted(highest, reverse=True)
    return {source: name for index, name in enumerate(sets) for _, source in ranked[index * size : (index + 1) * size]}
