"""Draws random derivations in batches, a level at a time, since one pass over the index draws any number of rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scfgkit.derivations.tree_text import finished_tree
from scfgkit.errors import ConfigError
from scfgkit.log import logger
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.dialects import usual_goal
from scfgkit.sampling.batch import Batch
from scfgkit.sampling.label_index import Array, LabelIndex
from scfgkit.sampling.rule_distribution import Distribution
from scfgkit.sampling.streams import GeneratorStreams, HashedStreams
from scfgkit.sampling.templates import MAX_DEPTH, Row

SAMPLES_AT_ONCE = 4096
# Limits on a batch, which is defined smaller if it passes one. A derivation can double in size with each level.
MAX_RULES = 200_000
MAX_SYMBOLS = 2_000_000  # words and gaps on one side
MAX_BYTES = 100_000_000  # on one side

SOURCE, TARGET, TREE = 1, 2, 3
# A DEEP node is on the leftmost path that reaches the minimum depth. SHALLOW nodes are left of that path, and must not
# reach that depth. FREE nodes are right of it.
FREE, SHALLOW, DEEP = range(3)


class Deriver:
    """Draws derivations of the label `start` whose depth is within the limits."""

    def __init__(self, index: LabelIndex, label: str | None, min_depth: int, max_depth: int) -> None:
        self._index = index
        self._min_depth, self._max_depth = min_depth, max_depth
        self._distribution = Distribution(index.parts, index.is_auxiliary, min_depth, max_depth)
        self._batch = Batch(index.templates_at, index.label_ids)
        self._streams = HashedStreams if index.table.store.manifest.layout == "scfg" else GeneratorStreams
        totals, name = self._distribution.totals, index.table.name
        defined = {label: totals[number] for label, number in index.label_ids.items() if np.isfinite(totals[number])}
        defined = {label: total for label, total in defined.items() if not is_auxiliary(label)}
        if not defined:
            raise ConfigError("the grammar has no rules", name)
        self.start = (index.table.store.manifest.goal or self._usual_start(defined)) if label is None else label
        if self.start not in defined:
            heaviest = sorted(defined, key=defined.__getitem__, reverse=True)
            known = ", ".join(heaviest[:10]) + ", ..." * (len(heaviest) > 10)
            raise ConfigError(f"no rule has the label {self.start!r} on its left; they have {known}", name)
        if not np.isfinite(self._distribution.finishing(max_depth)[index.label_ids[self.start]]):
            raise ConfigError(f"the label {self.start} {self._why_no_derivation()}", name)

    def _why_no_derivation(self) -> str:
        """Advises a greater depth only if one that is allowed gives the start label a derivation."""
        finishes = np.full(len(self._index.label_ids), -np.inf)  # 0 for each label that has a derivation so far
        for depth in range(1, MAX_DEPTH + 1):
            before, gaps = finishes.copy(), None
            while not np.array_equal(gaps, gaps := np.where(self._index.is_auxiliary, finishes, before)):  # type: ignore[arg-type]
                for part in self._index.parts:
                    finishes[part.lhs[np.isfinite(part.masses_within(gaps))]] = 0
            if finishes[self._index.label_ids[self.start]] == 0:
                return f"has no derivation of depth {self._max_depth} or less; raise the maximum depth to {depth}"
            if np.array_equal(before, finishes):
                return "has no derivation of any depth; `scfgkit inspect` lists the labels that derive nothing"
        return f"has no derivation of depth {MAX_DEPTH} or less, which is the greatest depth allowed"

    @property
    def reaches_min_depth(self) -> bool:
        return np.isfinite(self._distribution.reaching[0][self._index.label_ids[self.start]])

    def batches(self, total: int, seed: object, with_trees: bool) -> Iterator[list[Row]]:
        done, at_once = 0, SAMPLES_AT_ONCE
        while done < total:
            numbers = range(done, min(done + at_once, total))
            rows = self._read_out(len(numbers), with_trees) if self._derive(numbers, seed) else None
            if rows is not None:
                yield rows
                done = numbers.stop
            elif len(numbers) > 1:
                at_once = max(1, len(numbers) // 4)
            else:
                cause = f"a sample has over {MAX_RULES:,} rules, {MAX_SYMBOLS:,} words and gaps, or {MAX_BYTES:,} bytes"
                raise ConfigError(f"{cause}; lower the maximum depth")

    def _derive(self, numbers: range, seed: object) -> bool:
        """Draw the derivations with these numbers into the batch. Returns False if they have too many rules."""
        streams = self._streams(seed, numbers)
        labels = np.full(len(numbers), self._index.label_ids[self.start], np.int32)
        kinds = np.full(len(numbers), DEEP)
        self._batch.start(len(numbers))
        levels = np.zeros(len(numbers), np.int32)  # These differ only where auxiliary labels add none.
        has_auxiliary = self._index.is_auxiliary.any()
        while len(labels):
            addresses, uniforms = np.zeros((2, len(labels)), np.int64), streams.pairs()
            for level, nodes in _by_level(levels):
                arrays = [each[nodes] for each in (labels, *uniforms)]
                if level < self._min_depth - 1:  # from that level on, any node reaches the minimum depth
                    addresses[:, nodes] = self._draw_by_kind(level, kinds[nodes], *arrays)
                else:
                    addresses[:, nodes] = self._distribution.draw_within(self._max_depth - level, *arrays)
            gaps = self._batch.add_level(addresses[0].tobytes(), addresses[1].tobytes(), MAX_RULES)
            if gaps is None:
                return False
            labels, parents, indices = (np.frombuffer(each, np.int32) for each in gaps)
            streams.descend(parents, indices)
            # A derivation's random numbers must not depend on the levels of the others in its batch.
            is_bound = (0 if has_auxiliary else levels[0]) < self._min_depth - 1
            levels = levels[parents]
            if is_bound:
                kinds, noise = kinds[parents], streams.uniforms()
                for level, nodes in _by_level(levels):
                    if level < self._min_depth - 1:
                        kinds[nodes] = self._kinds_below(
                            level, *(each[nodes] for each in (kinds, labels, indices, noise))
                        )
            levels += ~self._index.is_auxiliary[labels]
        return True

    def _draw_by_kind(self, level: int, kinds: Array, *arrays: Array) -> Array:
        addresses = np.zeros((2, len(kinds)), np.int64)
        for kind, draw, limit in [
            (FREE, self._distribution.draw_within, self._max_depth - level),
            (SHALLOW, self._distribution.draw_within, self._min_depth - 1 - level),
            (DEEP, self._distribution.draw_reaching, level),
        ]:
            if len(nodes := np.flatnonzero(kinds == kind)):
                addresses[:, nodes] = draw(limit, *(each[nodes] for each in arrays))
        return addresses

    def _kinds_below(self, level: int, kinds: Array, labels: Array, indices: Array, uniforms: Array) -> Array:
        """The kinds of a level's gaps, from their parents'. A DEEP parent draws its DEEP gap by Gumbel's max trick."""
        gaps = np.flatnonzero(kinds == DEEP)
        indices = indices[gaps]
        noise = -np.log(-np.log(np.maximum(uniforms[gaps], 1e-300)))
        scores = self._distribution.first_deep(level, labels[gaps], indices) + noise
        parents = np.cumsum(indices == 0) - 1
        chosen = indices[np.lexsort((-scores, parents))[indices == 0]][parents]
        kinds[gaps] = np.select([indices < chosen, indices == chosen], [SHALLOW, DEEP], FREE)
        return kinds

    def _read_out(self, size: int, with_trees: bool) -> list[Row] | None:
        columns: list[Any] = [self._batch.read(part, size, MAX_SYMBOLS, MAX_BYTES) for part in (SOURCE, TARGET)]
        if with_trees:
            trees = self._batch.read(TREE, size, 3 * MAX_SYMBOLS + 2, MAX_BYTES)  # each gap adds two brackets
            columns += [self._batch.depths(size), trees and map(finished_tree, trees)]
        return None if None in columns else list(zip(*columns, strict=True))

    def _usual_start(self, weights: dict[str, float]) -> str:
        """A usual goal such as S, or else the only label that is in no gap, or else the one with the most weight."""
        if usual := usual_goal(weights):
            return usual
        in_gaps = {number for part in self._index.parts for number in np.unique(part.gap_labels).tolist()}
        tops = [label for label in weights if self._index.label_ids[label] not in in_gaps]
        start = tops[0] if len(tops) == 1 else max(sorted(weights), key=weights.__getitem__)
        if len(weights) > 1:
            logger.info("starting from the label %s", start)
        return start


def _by_level(levels: Array) -> list[tuple[int, Any]]:
    """Each level, with an index that selects its nodes."""
    if len(levels) and levels.min() == levels.max():
        return [(int(levels[0]), slice(None))]
    return [(level, np.flatnonzero(levels == level)) for level in np.unique(levels).tolist()]
