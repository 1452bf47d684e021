"""Random numbers for a batch of derivations. Each derivation gets the same numbers, whatever batch it is in."""

import random

import numpy as np

from scfgkit.sampling.label_index import Array

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment: 2^64 divided by the golden ratio


class HashedStreams:
    """A node's numbers are a hash of the seed and its path from the root, so a whole level is drawn at once."""

    def __init__(self, seed: object, numbers: range) -> None:
        start = np.uint64(random.Random(str(seed)).getrandbits(64))
        self._keys = _mixed(start + np.arange(numbers.start, numbers.stop, dtype=np.uint64) * GOLDEN)

    def descend(self, parents: Array, indices: Array) -> None:
        """Move to the next level, whose node i fills the gap `indices[i]` of the node `parents[i]`."""
        self._keys = _mixed(self._keys[parents] + (indices + 1).astype(np.uint64) * GOLDEN)

    def uniforms(self) -> Array:
        """The next number of each node of the level."""
        self._keys = _mixed(self._keys + GOLDEN)
        return (self._keys >> np.uint64(11)).view(np.int64) * 2.0**-53

    def pairs(self) -> tuple[Array, Array]:
        return self.uniforms(), self.uniforms()


class GeneratorStreams:
    """A generator for each derivation. This is slower, but keeps the samples that released versions give a table."""

    def __init__(self, seed: object, numbers: range) -> None:
        self._draws = np.array([random.Random(f"{seed} {number}").random for number in numbers], object)

    def descend(self, parents: Array, indices: Array) -> None:
        self._draws = self._draws[parents]

    def uniforms(self) -> Array:
        return np.array([draw() for draw in self._draws.tolist()])

    def pairs(self) -> tuple[Array, Array]:
        both = np.array([draw() for draw in self._draws.repeat(2).tolist()])
        return both[::2], both[1::2]


def _mixed(keys: Array) -> Array:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))
