"""Chooses the sentences to tune and test on. A hash decides, so neither the order nor repeats matter."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from heapq import heappush, heapreplace

from scfgkit.errors import ConfigError

MAX_SET_SIZE = 500
SENTENCES_PER_HELD_OUT = 10  # a set takes at most one in this many distinct sentences


def held_out(sources: Iterable[str], sets: Sequence[str], added: Iterable[str] = ()) -> dict[str, str]:
    """Map each held-out source sentence to the name of its set. The sentences with the highest hashes are taken.

    A sentence that is also among the `added` ones is never taken, since it will be learnt.
    """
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
    count = len(kept)
    kept.difference_update(added if sets else ())
    if sets and (count <= len(sets) or len(kept) < len(sets)):
        raise ConfigError("the corpus has too few sentences to set any aside; name others with --dev and --test")
    size = min(max(1, count // SENTENCES_PER_HELD_OUT), len(kept) // max(len(sets), 1))
    ranked = sorted((entry for entry in highest if entry[1] in kept), reverse=True)
    return {source: name for index, name in enumerate(sets) for _, source in ranked[index * size : (index + 1) * size]}
