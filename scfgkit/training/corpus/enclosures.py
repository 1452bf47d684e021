"""Aligns brackets and quotation marks in pairs, so that no rule opens or closes one unless its source does.

An aligner links each sign on its own. Rules from such links write an opening bracket without its closing one.
"""

# ruff: noqa: RUF001
from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple
from unicodedata import category

from scfgkit.text.spacing import unmarked

_QUOTES = dict.fromkeys('"„“”«»「」', "double") | dict.fromkeys("'`‚‘’‹›『』", "single")

Links = set[tuple[int, int]]


class Enclosure(NamedTuple):
    """The positions of an opening sign and its closing one."""

    first: int
    last: int
    is_quotation: bool


def with_enclosures_linked(source: Sequence[str], target: Sequence[str], links: Links) -> Links:
    """Link the signs of each enclosure to those of its counterpart, or else both to the same word of the other side."""
    unpaired = [list(_enclosures(source)), list(_enclosures(target))]
    if not any(unpaired):
        return links
    signs = [{position for each in side for position in each[:2]} for side in unpaired]
    word_links = {(i, j) for i, j in links if i not in signs[0] and j not in signs[1]}

    def shared_links(pair: tuple[Enclosure, ...]) -> int:
        return sum(pair[0].first <= i <= pair[0].last and pair[1].first <= j <= pair[1].last for i, j in links)

    linked = set(word_links)
    for left, right in sorted(product(*unpaired), key=shared_links, reverse=True):
        is_free = left in unpaired[0] and right in unpaired[1]
        if is_free and left.is_quotation == right.is_quotation and shared_links((left, right)):
            linked |= {(left.first, right.first), (left.last, right.last)}
            unpaired[0].remove(left)
            unpaired[1].remove(right)
    linked.update(_anchored(unpaired[0], len(source), word_links))
    linked.update((i, j) for j, i in _anchored(unpaired[1], len(target), {(j, i) for i, j in word_links}))
    return linked


def _enclosures(words: Sequence[str]) -> Iterator[Enclosure]:
    opened: list[tuple[str, int]] = []
    for position, (before, text, after) in enumerate(map(unmarked, words)):
        if len(text) != 1 or not (text in _QUOTES or category(text) in ("Ps", "Pe")):
            continue
        kind = _QUOTES.get(text, "bracket")
        if kind == "bracket":
            may_open = category(text) == "Ps"
            may_close = not may_open
        else:  # These two signs are apostrophes too, so they open a quotation only if they lead a word.
            may_open, may_close = text not in "'’" or (before is None and after is not None), True
        if may_close and opened and opened[-1][0] == kind:
            yield Enclosure(opened.pop()[1], position, kind != "bracket")
        elif may_open:
            opened.append((kind, position))


def _anchored(enclosures: Sequence[Enclosure], length: int, links: Links) -> Iterator[tuple[int, int]]:
    """Link both signs as the first aligned word between them is linked, or else the nearest one outside."""
    partners = dict(sorted(links))
    for first, last, _ in enclosures:
        nearby = chain(range(first, last), range(first, -1, -1), range(last, length))
        if (anchor := next((position for position in nearby if position in partners), None)) is not None:
            yield from ((first, partners[anchor]), (last, partners[anchor]))
