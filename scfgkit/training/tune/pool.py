"""The translations that all rounds have found, as arrays of features and BLEU statistics."""

import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scfgkit.derivations.translation import Translation
from scfgkit.model.model import Slot, Weights
from scfgkit.training.tune.bleu import WIDTH, Floats, bleu

Indices = NDArray[np.int32]

TYPES = (np.uint64, np.float64, np.int32, np.int32, np.float64)  # the element type of each field of Candidates
DIGITS = 5  # features that agree to this many decimals differ only by rounding


class Candidates(NamedTuple):
    """The translations of one sentence. Their features are a sparse matrix in coordinate form, sorted by row."""

    keys: NDArray[np.uint64]  # hashes of text and features
    statistics: Floats
    rows: Indices
    columns: Indices
    values: Floats

    def scores(self, weights: Floats) -> Floats:
        return np.bincount(self.rows, self.values * weights[self.columns], len(self.keys)).astype(float, copy=False)

    def features(self, row: int) -> tuple[Indices, Floats]:
        part = slice(*self.rows.searchsorted((row, row + 1)))
        return self.columns[part], self.values[part]


def candidates_of(arrays: Sequence[bytes]) -> Candidates:
    """Rebuild Candidates from the bytes of each of its arrays."""
    flat = Candidates._make(np.frombuffer(data, kind) for data, kind in zip(arrays, TYPES, strict=True))
    return flat._replace(statistics=flat.statistics.reshape(-1, WIDTH))


NO_CANDIDATES = candidates_of([b""] * len(TYPES))


class Pool:
    """The candidate translations of each sentence from all rounds, with their features and BLEU statistics."""

    def __init__(self, sentences: list[Candidates], slots: Sequence[Slot] = ()) -> None:
        self.sentences = sentences
        self.columns = {slot: column for column, slot in enumerate(slots)}

    def __len__(self) -> int:
        return sum(len(candidates.keys) for candidates in self.sentences)

    def add(self, sentence: int, found: Sequence[Translation], measure: Callable[[list[str]], Floats]) -> None:
        """Add the translations that are new to a sentence's candidates. `measure` gives texts' BLEU statistics."""
        old = self.sentences[sentence]
        keys = set(old.keys.tolist())
        new: dict[int, str] = {}
        cells: list[tuple[int, int, float]] = []
        for translation in found:
            features = [
                ((name, index), value)
                for name, values in translation.features.items()
                for index, value in enumerate(values)
                if value
            ]
            identity = repr((translation.text, [(slot, round(value, DIGITS)) for slot, value in features]))
            key = int.from_bytes(hashlib.blake2b(identity.encode(), digest_size=8).digest(), "big")
            if key not in keys and key not in new:
                row = len(keys) + len(new)
                cells += [(row, self.columns.setdefault(slot, len(self.columns)), value) for slot, value in features]
                new[key] = translation.text
        parts = (list(new), measure(list(new.values())), *np.array(cells).reshape(-1, 3).T)
        self.sentences[sentence] = Candidates._make(
            np.concatenate([np.asarray(known), np.asarray(part, kind)])
            for known, part, kind in zip(old, parts, TYPES, strict=True)
        )

    def varying(self) -> NDArray[np.bool_]:
        """For each column, whether it tells some sentence's candidates apart. No other weight can be learnt."""
        varies = np.zeros(len(self.columns), bool)
        for candidates in self.sentences:
            columns, first, which, counts = np.unique(candidates.columns, True, True, True)
            varies[columns[counts < len(candidates.keys)]] = True
            varies[candidates.columns[abs(candidates.values - candidates.values[first][which]) > 10**-DIGITS]] = True
        return varies

    def vector(self, weights: Weights) -> Floats:
        return np.array([weights[name][index] if name in weights else 0.0 for name, index in self.columns])


def bleu_under(sentences: Sequence[Candidates], weights: Floats) -> float:
    """The corpus BLEU when each sentence takes its best candidate under these weights."""
    return float(bleu(np.sum([each.statistics[each.scores(weights).argmax()] for each in sentences], axis=0)))
