"""Finds the spans that the labels of `% wildcard` may read."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import accumulate
from operator import or_

from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.pieces import Origins, Pieces, Reading
from scfgkit.rules.declarations import JOIN, MARKERS, Declarations

# The log probabilities of each word and each sign in a wildcard. A word costs enough for a rule that reads it to win,
# even a rare one. A sign costs less than skipping it does.
WORD_COST, SIGN_COST = math.log(0.01), math.log(0.95)
_STOPS = frozenset([*".,;:!?¿¡。、،؛؟।", "..."])  # These belong to the sentence, not to what a wildcard copies.
_DASHES = frozenset("-\u2013\u2014")


class WildcardFinder:
    """A sentence has a square number of spans, so only those are offered whose neighbours fit some use of a label.

    A set of uses is an integer, with a bit for each.
    """

    def __init__(self, labels: Sequence[str], declarations: Declarations) -> None:
        self._is_text = declarations.input == "text"
        self._uses = [(label, use) for label in labels for use in declarations.neighbours.get(label, [None])]
        self._masks: tuple[dict[str, int], ...] = ({}, {})  # the uses that can come after each symbol, and before it
        self._anywhere = [0, 0]  # the uses that need no particular symbol before them, and after them
        self._allowed_by: dict[str, int] = {}  # the uses that need one of some words; "" has those that need none
        for index, (own, use) in enumerate(self._uses):
            for word in declarations.required.get(own, [""]):
                self._allowed_by[word] = self._allowed_by.get(word, 0) | 1 << index
            for side, masks in enumerate(self._masks):
                if use is None or any(f" {label}" in use[side] for label in labels):
                    self._anywhere[side] |= 1 << index
                for symbol in use[side] if use else ():
                    masks[symbol] = masks.get(symbol, 0) | 1 << index
        self._labels = lru_cache(1 << 10)(self._labels_uncached)
        self._class_masks = lru_cache(1 << 10)(self._class_masks_uncached)

    def spans(self, lattice: Lattice, origins: Origins, pieces: Pieces, kept: Sequence[int]) -> Iterator[Reading]:
        """The spans of nodes that a wildcard may read. `kept` has the piece that follows each node."""
        allowed = self._allowed_by.get("", 0)
        for arc in lattice.arcs:
            allowed |= self._allowed_by.get(arc.word, 0)
        if not allowed:
            return
        starting, ending = self._places(lattice, origins)
        ends = [(node, mask & allowed) for node, mask in enumerate(ending) if mask & allowed]
        spans = [
            (start, end, mask & other)
            for start, mask in enumerate(starting)
            if mask
            for end, other in ends
            if mask & other and start < end
        ]
        keys, punctuation = pieces.keys, pieces.punctuation
        if not spans or "".join(keys).isalnum():  # This is only a short cut.
            for start, end, mask in spans:
                yield start, end, self._labels(mask), pieces.typed(start, end), (end - start) * WORD_COST
            return
        follows_join = [False, *(key == JOIN for key in keys)]
        is_sign = [index in punctuation or follows_join[index] or follows_join[index + 1] for index in kept]
        costs = [0.0, *accumulate([SIGN_COST if each else WORD_COST for each in is_sign])]
        for start, end, mask in spans:
            first, last = kept[start], kept[end - 1]
            if all(_may_stand_at_edge(pieces, *each, self._is_text) for each in [(first, first - 1), (last, last + 1)]):
                left = _with_signs_before(pieces, first, kept[start - 1] + 1 if start else 0)
                right = _with_signs_after(pieces, last + 1, kept[end] if end < len(kept) else len(keys))
                cost = costs[end] - costs[start] + WORD_COST * follows_join[first]
                yield start, end, self._labels(mask), pieces.typed(left, right), cost

    def _places(self, lattice: Lattice, origins: Origins) -> tuple[list[int], list[int]]:
        """For each node, the uses that may start there, and those that may end there."""
        after, before = self._masks
        size = lattice.last_node + 1
        starting, ending = [self._anywhere[0]] * size, [self._anywhere[1]] * size
        starting[0] |= after.get(MARKERS[0], 0)
        for node, _ in lattice.endings:
            ending[node] |= before.get(MARKERS[1], 0)
        for start, end, word, _, _ in lattice.arcs:
            starting[end] |= after.get(word, 0)
            ending[start] |= before.get(word, 0)
        for rule in lattice.rules:
            masks = self._class_masks(rule.labels)
            starting[rule.end] |= masks[0]
            ending[rule.start] |= masks[1]
        for node, earlier in origins.items():
            for origin in earlier:
                starting[node] |= starting[origin]
        return starting, ending

    def _labels_uncached(self, mask: int) -> tuple[str, ...]:
        return tuple(dict.fromkeys(label for index, (label, _) in enumerate(self._uses) if mask >> index & 1))

    def _class_masks_uncached(self, labels: tuple[str, ...]) -> list[int]:
        return [reduce(or_, (masks.get(f" {label}", 0) for label in labels), 0) for masks in self._masks]


def _may_stand_at_edge(pieces: Pieces, index: int, outside: int, is_text: bool) -> bool:
    """A wildcard doesn't start or end with a stop, or with a sign that is part of the word or number `outside` it."""
    key = pieces.keys[index]
    if key == JOIN or not is_text or key[0].isalnum():
        return key != JOIN
    if index in pieces.punctuation:
        return key not in _STOPS and key not in _DASHES
    return not (pieces.touches_previous(max(index, outside)) and pieces.keys[outside][0].isalnum())


def _with_signs_before(pieces: Pieces, start: int, limit: int) -> int:
    """The start of a text, moved over the unread signs that belong to its first word, as in `@ada` or `"no"`."""
    first = start
    while first > limit and pieces.touches_previous(first) and pieces.keys[first - 1] not in "¿¡":
        first -= 1
    if pieces.touches_previous(first) and first == limit:  # The signs also touch the word before, as in `say:"no"`.
        first = next((index for index in range(first, start) if pieces.keys[index] in "\"'([{“‘«「"), start)  # noqa: RUF001
    return first


def _with_signs_after(pieces: Pieces, end: int, limit: int) -> int:
    """The end of a text, moved over the unread signs that don't start the next word, except any final stops."""
    last = limit
    while last > end and pieces.touches_previous(last):
        last -= 1
    if last == end:
        last = next((i + 1 for i in range(limit - 1, end - 1, -1) if pieces.keys[i] in "\"')]}”»」"), end)
        last = last if pieces.touches_previous(end) else end
    while last > end and (pieces.keys[last - 1] in _STOPS or pieces.keys[last - 1] in _DASHES):
        last -= 1
    return last
