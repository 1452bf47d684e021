"""Joins the translations of a text's sentences into translations of the whole text."""

import math
from collections.abc import Sequence
from heapq import nlargest
from itertools import zip_longest
from typing import Any

from scfgkit.derivations.translation import Translation, concatenated
from scfgkit.hypergraph.translation_reader import check_list_size
from scfgkit.native.deadline import check_deadline
from scfgkit.text.rendering import joined_sentences
from scfgkit.text.source_text import SourceSentence


def best_combinations(
    sources: Sequence[SourceSentence], lists: Sequence[list[Translation]], n: int
) -> list[Translation]:
    """The `n` best ways to take one entry from each sentence's n-best list. Scores and features add up."""
    check_list_size(min(n, math.prod(map(len, lists))) * sum(len(source.tokens) for source in sources))
    # A combination is its score and a linked list of its entries, the last first.
    combinations: list[tuple[float, Any]] = [(0.0, None)]
    for entries in lists:
        check_deadline()
        # The pair of ranks (i, j), from 1, is beaten by i * j - 1 others, so only those with i * j <= n can count.
        pairs = (
            (score + entry.score, (entry, chosen))
            for rank, (score, chosen) in enumerate(combinations, 1)
            for entry in entries[: n // rank]
        )
        combinations = nlargest(n, pairs, key=lambda pair: pair[0])
    return [_joined(sources, score, chosen) for score, chosen in combinations]


def _joined(sources: Sequence[SourceSentence], score: float, chosen: Any) -> Translation:
    check_deadline()
    parts: list[Translation] = []
    while chosen:
        part, chosen = chosen
        parts.append(part)
    parts.reverse()
    features: dict[str, tuple[float, ...]] = {}
    for part in parts:
        for name, values in part.features.items():
            features[name] = tuple(map(sum, zip_longest(features.get(name, ()), values, fillvalue=0.0)))
    return concatenated(parts, joined_sentences(sources, [part.text for part in parts]), score, features)
