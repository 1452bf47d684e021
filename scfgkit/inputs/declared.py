"""Reads a line as the directives of a hand-written grammar say: into a lattice, with a span rule for each open match.

What may be skipped, such as a comma that some rule reads, gets an arc of its own. Whatever comes after it can also
start before it, at a small cost. Punctuation that nothing reads gets no arc, so most inputs have a single path.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from scfgkit.errors import InputError
from scfgkit.inputs.compounds import WordDivider
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Arc, Features, Lattice, SpanRule
from scfgkit.inputs.numbers import NumberFinder
from scfgkit.inputs.pieces import Pieces
from scfgkit.inputs.wildcards import WildcardFinder, wildcard_spans
from scfgkit.rules.declarations import ESCAPE, JOIN, MARKERS, Declarations, escaped, quoted_as
from scfgkit.text.loose_tokens import folded
from scfgkit.text.patterns import compiled_pattern
from scfgkit.text.sentences import too_long

SKIP_COST = math.log(0.9)  # for each skipped phrase, or sign that a rule could read; less than a wildcard's word
MAX_PATTERN_SECONDS = 2.0  # of CPU time, for all patterns on one input
MAX_PIECES_PER_WORD = 4  # This bounds the signs and the pieces of words, which the maximum length does not count.
SKIPPED = ""  # the label of the phrases of `% skip`

Match = tuple[int, int, Sequence[str], str]  # a span of pieces, the labels that read it, and what they write
Origins = list[dict[int, float]]  # for each node, the earlier nodes from which skipping leads to it, with the cost


class DeclaredInput:
    """How a model with declarations reads its input. `feature` is the one that holds the log probabilities of rules."""

    def __init__(self, declarations: Declarations, indexes: Sequence[EntryIndex], feature: str) -> None:
        self.declarations, self._feature = declarations, feature
        self._arguments = declarations, indexes, feature
        self._is_text = declarations.input == "text"
        self._signs = frozenset(declarations.signs)
        self._quoting = {each.label: each.quoting for each in declarations.classes}
        skipped = EntryIndex.of(declarations.entry(SKIPPED, text, "") for text in declarations.skipped if text.strip())
        self._indexes = tuple(filter(None, [*indexes, skipped]))
        by_kind = defaultdict(list)
        for each in declarations.classes:
            by_kind[each.kind].append(each)
        self._patterns = [(each.label, compiled_pattern(each.arguments[0])) for each in by_kind["pattern"]]
        self._numbers = NumberFinder(by_kind["number"], declarations.language) if by_kind["number"] else None
        wildcards = [each.label for each in by_kind["wildcard"]]
        self._wildcards = WildcardFinder(wildcards, declarations.neighbours) if wildcards else None
        joins = declarations.neighbours.get(JOIN)
        self._divider = WordDivider(joins, wildcards, self._is_open, self._key_of) if joins else None

    def __reduce__(self) -> tuple[Any, ...]:
        return DeclaredInput, self._arguments

    @property
    def has_wildcards(self) -> bool:
        return self._wildcards is not None

    def read(self, text: str, max_length: int, given: EntryIndex | None) -> Lattice:
        """`given` has the entries that come with this input."""
        indexes = (*self._indexes, given) if given else self._indexes
        pieces = self._pieces(text.strip("\r\n"), max_length, indexes)
        matches = list(self._matches(pieces, indexes))

        keys, punctuation = pieces.keys, pieces.punctuation
        unread = {index for index in punctuation if keys[index] not in self._signs}
        for start, end, _, _ in matches if unread else ():
            if punctuation.issuperset(range(start, end)):
                unread.difference_update(range(start, end))
        kept = [index for index in range(len(keys)) if index not in unread]
        nodes = [0, *accumulate([index not in unread for index in range(len(keys))])]  # the node before each piece

        skips = [(nodes[index], nodes[index + 1]) for index in punctuation - unread]
        skips += [(nodes[start], nodes[end]) for start, end, labels, _ in matches if SKIPPED in labels]
        origins = _origins(sorted(skips), len(kept))
        arcs = [Arc(nodes[start], nodes[end], key) for start, end, key in pieces.words if start not in unread]
        if skips:
            arcs = self._with_skipping(arcs, origins, [keys[index] for index in kept])
        endings = [(node, self._features(cost)) for node, cost in origins[-1].items()]

        typed = [pieces.typed(index, index + 1) or JOIN for index in kept]
        if self.declarations.input == "characters" or ESCAPE in pieces.text:
            typed = [word if keys[index] == JOIN else escaped(word) for index, word in zip(kept, typed, strict=True)]
        rules = _SpanRules(self.declarations, self._quoting, typed, origins)
        for start, end, labels, written in matches:
            rules.add(nodes[start], nodes[end], labels, written, 0.0)
        if self._wildcards:
            starting, ending = self._wildcard_places(arcs, endings, rules.rules, origins)
            for start, end, mask, written, cost in wildcard_spans(pieces, kept, starting, ending, self._is_text):
                rules.add(start, end, self._wildcards.labels(mask), written, cost)
        return Lattice(arcs, len(kept), endings, written=typed, rules=rules.rules)

    def _pieces(self, text: str, max_length: int, indexes: tuple[EntryIndex, ...]) -> Pieces:
        tokens = self.declarations.tokens(text)
        if len(tokens.keys) - len(tokens.punctuation) > max_length:
            raise too_long(max_length)
        pieces = Pieces(text, tokens)
        if self._divider:
            cuts = [self._divider.cuts(text[start:end], indexes) for start, end in zip(*tokens[1:3], strict=True)]
            pieces = Pieces.divided(text, tokens, cuts, self._key_of) if any(cuts) else pieces
        if len(pieces.keys) > min(MAX_PIECES_PER_WORD * max(max_length, 100), 5000):
            raise too_long(max_length)
        return pieces

    def _matches(self, pieces: Pieces, indexes: Sequence[EntryIndex]) -> Iterator[Match]:
        for index in indexes:
            for start, end, entry in index.matches(pieces, self.declarations):
                yield start, end, [entry.label], entry.value or entry.text
        if self._numbers:
            yield from self._numbers.matches(pieces, self._is_text)
        if self._patterns:
            yield from self._pattern_matches(pieces)

    def _pattern_matches(self, pieces: Pieces) -> Iterator[Match]:
        """Of matches that differ only in the punctuation around them, a label takes the longest."""
        deadline = time.process_time() + MAX_PATTERN_SECONDS
        edges = [index for index, key in enumerate(pieces.keys) if key != JOIN]
        is_read = [index not in pieces.punctuation or key in self._signs for index, key in enumerate(pieces.keys)]
        nodes = [0, *accumulate(is_read)]
        for label, pattern in self._patterns:
            seen = set()
            for number, start in enumerate(edges):
                for last in reversed(edges[number:]):
                    text = pieces.typed(start, last + 1)
                    if (span := (nodes[start], nodes[last + 1])) not in seen and _fits(label, pattern, text, deadline):
                        seen.add(span)
                        yield start, last + 1, [label], text

    def _is_open(self, text: str, key: str) -> bool:
        if self._numbers and self._numbers.reads(text, key):
            return True
        return any(_fits(*each, text, time.process_time() + MAX_PATTERN_SECONDS / 1000) for each in self._patterns)

    def _key_of(self, text: str) -> str:
        return folded(text) if self._is_text else escaped(text)

    def _features(self, cost: float) -> Features:
        return ((self._feature, cost),) if cost else ()

    def _with_skipping(self, arcs: list[Arc], origins: Origins, keys: list[str]) -> list[Arc]:
        """No sign's arc skips the same sign, since reading that one instead would be the same parse."""
        return sorted(
            Arc(origin, arc.end, arc.word, self._features(cost))
            for arc in arcs
            for origin, cost in origins[arc.start].items()
            if arc.word[0].isalnum() or arc.word not in keys[origin : arc.start]
        )

    def _wildcard_places(
        self, arcs: list[Arc], endings: list[tuple[int, Features]], rules: list[SpanRule], origins: Origins
    ) -> tuple[list[int], list[int]]:
        """For each node, the wildcards that may start there, and those that may end there."""
        assert self._wildcards
        after, before = self._wildcards.starting_after, self._wildcards.ending_before
        starting, ending = ([mask] * len(origins) for mask in self._wildcards.anywhere)
        starting[0] |= after.get(MARKERS[0], 0)
        for node, _ in endings:
            ending[node] |= before.get(MARKERS[1], 0)
        for start, end, symbol in [*(arc[:3] for arc in arcs), *((*r[:2], f" {x}") for r in rules for x in r.labels)]:
            starting[end] |= after.get(symbol, 0)
            ending[start] |= before.get(symbol, 0)
        for node, earlier in enumerate(origins):
            for origin in earlier:
                starting[node] |= starting[origin]
        return starting, ending


class _SpanRules:
    """Collects the span rules of one input. A label that writes the same over the same span counts once."""

    def __init__(self, declarations: Declarations, quoting: dict[str, str], typed: list[str], origins: Origins) -> None:
        self._declarations, self._quoting, self._typed, self._origins = declarations, quoting, typed, origins
        self._seen: set[tuple[int, int, str, str]] = set()
        self.rules: list[SpanRule] = []

    def add(self, start: int, end: int, labels: Sequence[str], text: str, cost: float) -> None:
        by_quoting: dict[str, list[str]] = {}
        for label in labels:
            if label != SKIPPED and (start, end, label, text) not in self._seen:
                self._seen.add((start, end, label, text))
                by_quoting.setdefault(self._quoting[label], []).append(label)
        for quoting, each in by_quoting.items():
            target = tuple(self._declarations.copied_words(quoted_as(quoting, text)))
            source = tuple(self._typed[start:end])
            for origin, skipping in self._origins[start].items():
                self.rules.append(SpanRule(origin, end, target, tuple(each), cost + skipping, False, False, source))


def _origins(skips: list[tuple[int, int]], last_node: int) -> Origins:
    origins: Origins = [{node: 0.0} for node in range(last_node + 1)]
    for start, end in skips:
        for origin, cost in origins[start].items():
            origins[end][origin] = max(cost + SKIP_COST, origins[end].get(origin, -math.inf))
    return origins


def _fits(label: str, pattern: Any, text: str, deadline: float) -> bool:
    try:
        if (seconds := deadline - time.process_time()) > 0:
            return pattern.fullmatch(text, timeout=seconds) is not None
    except (MemoryError, TimeoutError):
        pass
    raise InputError(f"the pattern of {label} takes too long on this input; simplify it, and avoid nested repeats")
