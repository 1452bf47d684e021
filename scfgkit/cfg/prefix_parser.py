"""Earley's (1970) recogniser, which tells what can follow the start of a sentence.

The decoder's parsers work bottom up, and so can't tell whether some words can be continued. Here every rule must derive
something, so each item of a column leads to a sentence. Empty rules are handled as by Aycock and Horspool (2002).

The dotted rules are numbered so that moving a dot adds 1. A set of them is an integer with a bit for each, and one `&`
and one shift advance them all.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache, reduce
from heapq import heapify, heappop, heappush
from itertools import compress
from operator import or_
from typing import NamedTuple

from scfgkit.cfg.plain_grammar import START, Word, WordRules, derivable, reachable
from scfgkit.native.deadline import check_deadline

CACHED_MASK_BITS = 1 << 28
CACHED_PREDICTIONS = 64
_AS_FLAGS = bytes.maketrans(b"01", b"\0\1")

Scans = frozenset[tuple[int, str | Word]]  # the symbols that end at one node of a lattice, each with its first node


class TooManyStepsError(Exception):
    """A parse has used up its steps."""


class EarleySet(NamedTuple):
    """The unfinished items at one node."""

    scans: Scans
    items: dict[int, int]  # the dotted rules, by the node where they began
    expected: frozenset[str | Word]  # the symbols after their dots
    steps: int  # that the parse has taken up to here


class PrefixParser:
    """It keeps the sets of its latest parse, and takes those over where the next input starts alike."""

    def __init__(self, rules: WordRules) -> None:
        nullable = derivable([(label, side) for label, sides in rules.items() for side in sides])
        self._after: list[str | Word | None] = []  # the symbol after each dot
        self._owners: list[tuple[str, int]] = []  # for each dot, its label and the number of that label's first dot
        self._first_dots: defaultdict[str, list[int]] = defaultdict(list)
        self._corners: defaultdict[str, set[str]] = defaultdict(set)  # the labels that each can start with
        for label, sides in rules.items():
            for side in sides:
                self._first_dots[label].append(len(self._after))
                self._after += [*side, None]
                for symbol in side:
                    self._corners[label].update([symbol] if isinstance(symbol, str) else [])
                    if symbol not in nullable:
                        break
            self._owners += [(label, len(self._owners))] * (len(self._after) - len(self._owners))
        dots = defaultdict(list)
        for dot, after in enumerate(self._after):
            dots[after].append(dot)
        self._before = lru_cache(CACHED_MASK_BITS // (len(self._after) + 1))(lambda x: self._mask(dots.get(x, ())))
        self._final = self._mask(dots[None])
        self._before_nullable = self._mask(dot for label in nullable for dot in dots.get(label, ()))
        self._predicted = lru_cache(CACHED_PREDICTIONS)(self._predicted_uncached)
        self._latest = [self._finished(0, frozenset(), {}, [START], 0)]

    def parse(self, nodes: Sequence[Scans], wildcards: Collection[str], max_steps: float = math.inf) -> list[EarleySet]:
        """The set of the first node, and of each of the `nodes` after it. The `wildcards` read anything."""
        latest, count = self._latest, 1
        while count < min(len(latest), len(nodes) + 1) and latest[count].scans == nodes[count - 1]:
            count += 1
        sets = latest[:count]
        for scans in nodes[count - 1 :]:
            if sets[-1].steps > max_steps:
                break
            check_deadline()
            spans = [(start, label) for label in wildcards for start in range(1, len(sets))]
            items, steps = self._items(sets, [*scans, *spans])
            sets.append(self._finished(len(sets), scans, items, [], sets[-1].steps + steps))
        self._latest = sets if len(sets) > count else latest
        if sets[-1].steps > max_steps:
            raise TooManyStepsError
        return sets

    def _items(self, sets: list[EarleySet], scans: list[tuple[int, str | Word]]) -> tuple[dict[int, int], int]:
        """The items that scanning and completing give the next node, and the number of steps that this took."""
        items: defaultdict[int, int] = defaultdict(int)
        steps = len(scans)
        for start, symbol in scans:
            for origin, dots in sets[start].items.items() if symbol in sets[start].expected else ():
                items[origin] |= (dots & self._before(symbol)) << 1
                steps += 1
        agenda = [-origin for origin in items]  # The latest origin comes first, since it only adds to earlier ones.
        heapify(agenda)
        while agenda:
            origin = -heappop(agenda)
            items[origin], waiting = self._completed(items[origin], sets[origin].items[origin])
            for earlier, dots in sets[origin].items.items() if waiting else ():
                steps += 1
                if earlier < origin and (advanced := dots & waiting):
                    if earlier not in items:
                        heappush(agenda, -earlier)
                    items[earlier] |= advanced << 1
        return {origin: dots for origin, dots in items.items() if dots}, steps

    def _completed(self, dots: int, predicted: int) -> tuple[int, int]:
        """Close the items of one span. Returns the unfinished ones, and all dots before the labels that they finish."""
        unfinished = waiting = 0
        labels = set()
        while dots:
            dots = self._past_nullable(dots)
            finished, fresh = dots & self._final, 0
            unfinished |= dots ^ finished
            while finished:
                label, first = self._owners[finished.bit_length() - 1]
                finished &= (1 << first) - 1
                if label not in labels:
                    labels.add(label)
                    fresh |= self._before(label)
            waiting |= fresh
            dots = (predicted & fresh) << 1
        return unfinished, waiting

    def _finished(self, node: int, scans: Scans, items: dict[int, int], goals: list[str], steps: int) -> EarleySet:
        """The set with these items, and with those that they and the `goals` predict."""
        expected = self._symbols_after(reduce(or_, items.values(), 0))
        items[node], first = self._predicted(frozenset([*goals, *(each for each in expected if isinstance(each, str))]))
        return EarleySet(scans, items, expected | first, steps)

    def _predicted_uncached(self, labels: frozenset[str]) -> tuple[int, frozenset[str | Word]]:
        """The dotted rules that some labels can start with, and the symbols after those dots."""
        firsts = (dot for label in reachable(labels, self._corners.__getitem__) for dot in self._first_dots[label])
        dots = self._past_nullable(self._mask(firsts))
        return dots, self._symbols_after(dots)

    def _past_nullable(self, dots: int) -> int:
        moved = dots
        while moved := (moved & self._before_nullable) << 1 & ~dots:
            dots |= moved
        return dots

    def _symbols_after(self, dots: int) -> frozenset[str | Word]:
        return frozenset(filter(None, compress(self._after, f"{dots:b}".encode().translate(_AS_FLAGS)[::-1])))

    def _mask(self, dots: Iterable[int]) -> int:
        mask = bytearray(len(self._after) // 8 + 1)
        for dot in dots:
            mask[dot >> 3] |= 1 << (dot & 7)
        return int.from_bytes(mask, "little")
