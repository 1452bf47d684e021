"""An index of a store's rules by left-hand side. A store is keyed by source side, so this goes in a temporary file.

A family is the rules of one scan that have the same left-hand side and the same gap labels. A rule's address is the
number of its pattern, and its rank among that pattern's rules.
"""

import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scfgkit.files.reading import Progress, file_errors
from scfgkit.model.model import Model, Table
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.sampling.rule_reader import RuleReader
from scfgkit.sampling.scored_rules import Scan, Scanner
from scfgkit.sampling.templates import Templates, templates_of

RULES_PER_SCAN = 1 << 17
MAX_CACHED_RULES = 10_000
MAX_CACHED_READERS = 100

Array = NDArray[Any]


class IndexPart(NamedTuple):
    """The families of one scan, sorted by left-hand side, and their rules, sorted by family."""

    lhs: Array  # for each family, its left-hand side
    masses: Array  # for each family, the logarithm of its rules' total weight
    bounds: Array  # where each family's rules start, and then where the last ends
    gap_labels: Array  # the gap labels of all families, one family after another
    gap_families: Array  # the family of each of those gaps
    running_weights: Array  # cumulative sums from 0 of the rules' weights, each divided by its family's highest
    patterns: Array  # for each rule, the two parts of its address
    ranks: Array

    def masses_within(self, finishing: Array) -> Array:
        """Each family's mass, times the chance `finishing[label]` of each of its gaps. All are logarithms."""
        return self.masses + np.bincount(self.gap_families, finishing[self.gap_labels], len(self.lhs))


class LabelIndex:
    def __init__(self, model: Model, table: Table, progress: Progress) -> None:
        self.table = table
        self.label_ids: dict[str, int] = {}
        self.parts = _mapped(_reported(Scanner(model, table, self.label_ids), table, progress))
        self.is_auxiliary = np.array(list(map(is_auxiliary, self.label_ids)), bool)  # by label id
        reader = lru_cache(MAX_CACHED_READERS)(partial(RuleReader, table.store))
        self.templates_at = lru_cache(MAX_CACHED_RULES)(lambda number, rank: templates_of(reader(number).rule_at(rank)))

    def families(self, label: str) -> Iterator[tuple[list[str], Callable[[], Iterator[Templates]]]]:
        """For each family with this left-hand side, its gap labels and a function that yields its rules."""
        bounds = np.array([0, 1], np.int32) + self.label_ids[label]  # with another type, NumPy would convert all `lhs`
        for part in self.parts:
            for family in range(*part.lhs.searchsorted(bounds)):
                rules = partial(self._rules, part, family)
                yield next(rules()).gaps, rules

    def _rules(self, part: IndexPart, family: int) -> Iterator[Templates]:
        for rule in range(part.bounds[family], part.bounds[family + 1]):
            yield self.templates_at(int(part.patterns[rule]), int(part.ranks[rule]))


def _reported(scanner: Scanner, table: Table, progress: Progress) -> Iterator[Scan]:
    done = 0
    for scan in scanner.scans(RULES_PER_SCAN):
        yield scan
        done += len(scan.scores)
        progress("Weighing rules", done, table.store.manifest.rules)


def _mapped(scans: Iterable[Scan]) -> list[IndexPart]:
    """The sorted scans, as arrays that map a nameless file. The file is freed with the last array."""
    places: list[list[tuple[np.dtype[Any], int, int]]] = []
    with file_errors("write", "a temporary file"), tempfile.TemporaryFile() as file:
        for scan in scans:
            places.append([])
            for array in _sorted(scan):
                places[-1].append((array.dtype, len(array), file.tell()))
                file.write(array.tobytes() + bytes(-array.nbytes % 8))
        file.flush()
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if places else b""
    return [IndexPart._make(np.frombuffer(mapped, *place) for place in part) for part in places]


def _sorted(scan: Scan) -> IndexPart:
    by_lhs = scan.lhs.argsort(kind="stable")
    new_number = by_lhs.argsort().astype(np.int32)
    order = new_number[scan.families].argsort(kind="stable")
    families, scores = new_number[scan.families[order]], scan.scores[order]
    bounds = families.searchsorted(np.arange(len(by_lhs) + 1))
    best = np.maximum.reduceat(scores, bounds[:-1])
    weights = np.exp(scores - best[families])
    return IndexPart(
        scan.lhs[by_lhs],
        best + np.log(np.add.reduceat(weights, bounds[:-1])),
        bounds,
        scan.gap_labels,
        new_number[scan.gap_families],
        np.concatenate([[0], weights.cumsum()]),
        scan.patterns[order],
        scan.ranks[order].astype(np.min_scalar_type(scan.ranks.max())),
    )
