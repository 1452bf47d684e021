"""Random derivations, many at once and a level at a time, since drawing any number of rules takes one pass."""

import itertools
import random
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from scfgkit.errors import ConfigError
from scfgkit.files.reading import Progress
from scfgkit.log import logger
from scfgkit.model.model import SENTENCE_END, SENTENCE_START, Model, Table
from scfgkit.rules.rule import Gap, Rule
from scfgkit.sampling.drawing import Distribution
from scfgkit.sampling.label_index import index_of
from scfgkit.sampling.scanning import Scan, Scanner
from scfgkit.store.unpacking import bare_rule_at

RULES_PER_SCAN = 1 << 17
SAMPLES_AT_ONCE = 4096
MOST_RULES = 200_000  # in all derivations under way
MOST_WORDS = 1_000_000  # targets that repeat a gap can double the text with each rule
CACHED_RULES = 10_000
START_LABELS = ("GOAL", "ROOT", "TOP", "START", "S")

Words = list[str]


class _TooLargeError(ConfigError):
    def __init__(self) -> None:
        super().__init__(f"a sample has over {MOST_RULES:,} rules or {MOST_WORDS:,} words; lower the maximum depth")


class Deriver:
    def __init__(self, model: Model, table: Table, label: str | None, depth: int, progress: Progress | None) -> None:
        self._label_ids: dict[str, int] = {}
        self._depth = depth
        self._parts = index_of(_reported(Scanner(model, table, self._label_ids), table, progress))
        self._distribution = Distribution(self._parts, len(self._label_ids), depth)
        self._rule_at = lru_cache(CACHED_RULES)(partial(bare_rule_at, table.store))
        totals = self._distribution.totals
        made = {name: totals[number] for name, number in self._label_ids.items() if np.isfinite(totals[number])}
        if not made:
            raise ConfigError("the grammar has no rules", table.name)
        self._start = self._usual_start(made) if label is None else label
        if self._start not in made:
            known = ", ".join(sorted(made, key=made.__getitem__, reverse=True)[:10]) + ", ..." * (len(made) > 10)
            raise ConfigError(f"no rule has the label {label!r} on its left; they have {known}", table.name)
        if not np.isfinite(self._distribution.finishing(depth)[self._label_ids[self._start]]):
            cause = f"the label {self._start} has no derivation of depth {depth} or less"
            raise ConfigError(f"{cause}; raise the maximum depth, or name another label", table.name)

    def pairs(self, count: int, seed: int) -> Iterator[tuple[str, str]]:
        """Each has a generator of its own, so it does not depend on which others are made with it."""
        done, at_once = 0, SAMPLES_AT_ONCE
        while done < count:
            numbers = range(done, min(done + at_once, count))
            try:
                pairs = _read_out(self._derive([random.Random(f"{seed} {number}") for number in numbers]))
            except _TooLargeError as error:
                if len(numbers) == 1:
                    raise ConfigError(error.cause) from None
                at_once = max(1, len(numbers) // 8)
                continue
            yield from pairs
            done = numbers.stop

    def _derive(self, generators: list[random.Random]) -> list[list[Rule]]:
        """The rules of each level. Those of the next level fill their gaps, in order."""
        levels: list[list[Rule]] = []
        gaps = [(self._start, generator) for generator in generators]
        while gaps:
            if len(gaps) + sum(map(len, levels)) > MOST_RULES:
                raise _TooLargeError
            labels = np.array([self._label_ids[label] for label, _ in gaps], np.int32)
            uniforms = np.array([(generator.random(), generator.random()) for _, generator in gaps])
            addresses = self._distribution.draw(labels, self._depth - len(levels), uniforms)
            levels.append(list(itertools.starmap(self._rule_at, addresses)))
            gaps = [
                (gap.label, generator)
                for rule, (_, generator) in zip(levels[-1], gaps, strict=True)
                for gap in _gaps_of(rule)
            ]
        return levels

    def _usual_start(self, weights: dict[str, float]) -> str:
        for usual in START_LABELS:
            if found := sorted(label for label in weights if label.upper() == usual):
                return found[0]
        in_gaps = {number for part in self._parts for number in np.unique(part.gap_labels).tolist()}
        tops = [label for label in weights if self._label_ids[label] not in in_gaps]
        start = tops[0] if len(tops) == 1 else max(sorted(weights), key=weights.__getitem__)
        if len(weights) > 1:
            logger.info("starting from the label %s", start)
        return start


def _reported(scanner: Scanner, table: Table, progress: Progress | None) -> Iterator[Scan]:
    done = 0
    for scan in scanner.scans(RULES_PER_SCAN):
        yield scan
        done += len(scan.scores)
        if progress:
            progress("Weighing rules", done, table.store.manifest.rules)


def _gaps_of(rule: Rule) -> list[Gap]:
    return [symbol for symbol in rule.source if isinstance(symbol, Gap)]


def _read_out(levels: list[list[Rule]]) -> list[tuple[str, str]]:
    below: list[tuple[Words, Words]] = []
    for level in reversed(levels):
        unused, below = iter(below), []
        words_left = MOST_WORDS
        for rule in level:
            children = [next(unused) for _ in _gaps_of(rule)]
            source = _filled(rule.source, [child[0] for child in children], words_left)
            target = _filled(rule.target, [child[1] for child in children], words_left)
            words_left -= len(source) + len(target)
            below.append((source, target))
    return [(" ".join(source), " ".join(target)) for source, target in below]


def _filled(side: tuple[str | Gap, ...], fillers: list[Words], most: int) -> Words:
    words: Words = []
    for symbol in side:
        if isinstance(symbol, Gap):
            words += fillers[symbol.index]
        elif symbol not in (SENTENCE_START, SENTENCE_END):
            words.append(symbol)
        if len(words) > most:
            raise _TooLargeError
    return words
