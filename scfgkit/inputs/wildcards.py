"""Finds the spans that the labels of `% wildcard` may read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scfgkit.inputs.pieces import Pieces
from scfgkit.rules.declarations import JOIN, Surroundings

# The log probabilities of each word and each sign in a wildcard. A word costs enough for a rule that reads it to win,
# even a rare one. A sign costs less than skipping it does.
WORD_COST, SIGN_COST = math.log(0.01), math.log(0.95)
_STOPS = frozenset([*".,;:!?¿¡。、،؛؟।", "..."])  # These belong to the sentence, not to what a wildcard copies.
_DASHES = frozenset("-\u2013\u2014")


class WildcardFinder:
    """A sentence has a square number of spans, so only those are offered that have a possible neighbour on each side.

    A set of labels is an integer, with a bit for each.
    """

    def __init__(self, labels: Sequence[str], neighbours: Mapping[str, Surroundings]) -> None:
        self._labels = labels
        # The labels that may start after each symbol, and those that may end before it.
        self.starting_after, self.ending_before = defaultdict[str, int](int), defaultdict[str, int](int)
        self.anywhere = [0, 0]  # the labels that need no particular symbol before them, and after them
        for index, label in enumerate(labels):
            for side, masks in enumerate((self.starting_after, self.ending_before)):
                symbols = neighbours[label][side] if label in neighbours else None
                if symbols is None or any(f" {each}" in symbols for each in labels):
                    self.anywhere[side] |= 1 << index
                for symbol in symbols or ():
                    masks[symbol] |= 1 << index

    def labels(self, mask: int) -> list[str]:
        return [label for index, label in enumerate(self._labels) if mask >> index & 1]


def wildcard_spans(
    pieces: Pieces, kept: Sequence[int], starting: list[int], ending: list[int], is_text: bool
) -> Iterator[tuple[int, int, int, str, float]]:
    """The nodes, labels, text and log probability of each span. `kept` has the piece that follows each node.

    `starting` and `ending` have the labels that may start and end at each node.
    """
    keys, punctuation = pieces.keys, pieces.punctuation
    totals = [0.0]
    for index in kept:
        is_sign = index in punctuation or keys[index] == JOIN or (index and keys[index - 1] == JOIN)
        totals.append(totals[-1] + (SIGN_COST if is_sign else WORD_COST))
    ends = [node for node in range(1, len(kept) + 1) if ending[node] and _may_end(pieces, kept[node - 1], is_text)]
    for start, first in enumerate(kept):
        if starting[start] and _may_start(pieces, first, is_text):
            left = _with_signs_before(pieces, first, kept[start - 1] + 1 if start else 0)
            for end in ends:
                if end > start and (mask := starting[start] & ending[end]):
                    right = _with_signs_after(pieces, kept[end - 1] + 1, kept[end] if end < len(kept) else len(keys))
                    cost = totals[end] - totals[start] + WORD_COST * (first > 0 and keys[first - 1] == JOIN)
                    yield start, end, mask, pieces.typed(left, right), cost


def _may_start(pieces: Pieces, index: int, is_text: bool) -> bool:
    """A wildcard doesn't start with a stop, or with a sign inside a word or a number."""
    key = pieces.keys[index]
    if key == JOIN or not is_text or key[0].isalnum():
        return key != JOIN
    if index in pieces.punctuation:
        return key not in _STOPS and key not in _DASHES
    return not (pieces.touches_previous(index) and pieces.keys[index - 1][0].isalnum())


def _may_end(pieces: Pieces, index: int, is_text: bool) -> bool:
    key = pieces.keys[index]
    if key == JOIN or not is_text or key[0].isalnum():
        return key != JOIN
    if index in pieces.punctuation:
        return key not in _STOPS and key not in _DASHES
    return not (pieces.touches_previous(index + 1) and pieces.keys[index + 1][0].isalnum())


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
