"""Reads a line as the directives of a hand-written grammar say: into a lattice, with a span rule for each open match.

What may be skipped, such as a comma that some rule reads, gets an arc of its own. Whatever comes after it can also
start before it, at a small cost. Punctuation that nothing reads gets no arc, so most inputs have a single path.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, compress, count, starmap
from typing import Any

from scfgkit.errors import InputError
from scfgkit.inputs.compounds import WordDivider
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Arc, Features, Lattice, SpanRule
from scfgkit.inputs.numbers import NumberFinder
from scfgkit.inputs.pieces import Origins, Pieces, Reading
from scfgkit.inputs.wildcards import WildcardFinder
from scfgkit.native.deadline import check_deadline, seconds_left
from scfgkit.rules.declarations import (
    ESCAPE,
    JOIN,
    SKIP_PROBABILITY,
    UNKNOWN,
    Declarations,
    escaped,
    quoted_as,
    unescaped,
)
from scfgkit.rules.notation.neighbours import merged
from scfgkit.text.loose_tokens import folded
from scfgkit.text.patterns import compiled_pattern
from scfgkit.text.sentences import too_long

MIN_SKIP_COST = math.log(1e-30)  # for a run of skips; without a bound, their number is the square of the length
MAX_PATTERN_SECONDS = 2.0  # of CPU time, for all patterns on one input
MAX_PIECES_PER_WORD = 4  # This bounds the signs and the pieces of words, which the maximum length does not count.

Labels = tuple[str, ...]
Skip = tuple[int, int, float]  # a span that may be skipped, and the log probability of that


class DeclaredInput:
    """How a model with declarations reads its input. `feature` is the one that holds the log probabilities of rules."""

    def __init__(self, declarations: Declarations, indexes: Sequence[EntryIndex], feature: str) -> None:
        self.declarations, self._feature = declarations, feature
        self._arguments = declarations, indexes, feature
        self._is_text = declarations.input == "text"
        self._signs = frozenset(declarations.signs)
        self._by_quoting = lru_cache(1 << 10)(self._by_quoting_uncached)
        self._skip_costs = {text: math.log(probability) for text, probability in declarations.skipped}
        self.skipped = EntryIndex.of(declarations.entry("", text, "") for text in self._skip_costs if text.strip())
        self._known = {*declarations.vocabulary, JOIN}
        self.indexes = tuple(filter(None, indexes))
        by_kind = defaultdict(list)
        for each in declarations.classes:
            by_kind[each.kind].append(each)
        self._patterns = [(each.label, compiled_pattern(each.arguments[0])) for each in by_kind["pattern"]]
        self._numbers = NumberFinder(by_kind["number"], declarations.language) if by_kind["number"] else None
        wildcards = [each.label for each in by_kind["wildcard"]]
        self._wildcards = WildcardFinder(wildcards, declarations) if wildcards else None
        joins = declarations.neighbours.get(JOIN, [])
        self._joins_lists = any(f" {each.label}" in side for each in by_kind["list"] for side in merged(joins))
        self._divider = WordDivider(merged(joins), wildcards, self._is_open, self._key_of) if joins else None

    def __reduce__(self) -> tuple[Any, ...]:
        return DeclaredInput, self._arguments

    @property
    def has_wildcards(self) -> bool:
        return self._wildcards is not None

    def read(self, text: str, max_length: int, given: EntryIndex | None) -> Lattice:
        """`given` has the entries that come with this input."""
        indexes = (*self.indexes, given) if given else self.indexes
        pieces = self._pieces(text.strip("\r\n"), max_length, indexes)
        readings = self._readings(pieces, indexes)
        keys, words, kept = pieces.keys, pieces.words, range(len(pieces.keys))
        skips = self._skips(pieces) if self._skip_costs else []
        if pieces.punctuation:
            kept, nodes = self._nodes(pieces, [*readings, *skips])  # type: ignore[assignment]
            words = [(nodes[start], nodes[end], key) for start, end, key in words if nodes[start] < nodes[end]]
            readings = [(nodes[start], nodes[end], *rest) for start, end, *rest in readings]  # type: ignore[misc]
            listed = {start for start, end, _ in skips if end == start + 1}
            skips += [(at, at + 1, math.log(SKIP_PROBABILITY)) for at in pieces.punctuation if at not in listed]
            skips = [(nodes[start], nodes[end], cost) for start, end, cost in skips if nodes[start] < nodes[end]]

        arcs, origins = list(starmap(Arc, words)), _origins(skips)
        endings: list[tuple[int, Features]] = [(len(kept), ())]
        if origins:
            arcs = sorted([*arcs, *self._skipping_arcs(arcs, origins, [keys[index] for index in kept])])
            endings += [(node, ((self._feature, cost),)) for node, cost in origins.get(len(kept), {}).items()]
        text, starts, ends = pieces.text, pieces.starts, pieces.ends
        typed = [text[starts[index] : ends[index]] or JOIN for index in kept]
        if self.declarations.input == "characters" or ESCAPE in text:
            typed = [word if keys[index] == JOIN else escaped(word) for index, word in zip(kept, typed, strict=True)]

        lattice = Lattice(arcs, len(kept), endings, written=typed)
        seen: dict[tuple[int, int, str], Labels] = {}
        self._add_rules(lattice, readings, origins, seen)
        if self._wildcards:
            self._add_rules(lattice, list(self._wildcards.spans(lattice, origins, pieces, kept)), origins, seen)
        return lattice

    def restored(self, target: Sequence[str], lattice: Lattice) -> tuple[str, Sequence[str]]:
        """The text of a translation, and its source words as typed. None are given if the lattice has several paths."""
        typed = lattice.written if len(lattice.arcs) == lattice.last_node and len(lattice.endings) == 1 else []
        return self.declarations.text_of(target), [*map(unescaped, typed)] if ESCAPE in "".join(typed) else typed

    def _skips(self, pieces: Pieces) -> list[Skip]:
        matches = self.skipped.matches(pieces, self.declarations) if self.skipped else ()
        costs = {(start, end): self._skip_costs[entry.text] for start, end, entry in matches}
        for start, end, key in pieces.words if UNKNOWN in self._skip_costs else ():
            if key not in self._known and start not in pieces.punctuation:
                costs.setdefault((start, end), self._skip_costs[UNKNOWN])
        return [(*span, cost) for span, cost in costs.items()]

    def _nodes(self, pieces: Pieces, readings: list[Reading | Skip]) -> tuple[list[int], list[int]]:
        """The pieces that get an arc, and the node before each piece. Punctuation that nothing reads gets none."""
        unread = {index for index in pieces.punctuation if pieces.keys[index] not in self._signs}
        for start, end, *_ in readings:
            if pieces.punctuation.issuperset(range(start, end)):
                unread.difference_update(range(start, end))
        is_kept = [index not in unread for index in range(len(pieces.keys))]
        return list(compress(count(), is_kept)), [0, *accumulate(is_kept)]

    def _add_rules(
        self, lattice: Lattice, readings: list[Reading], origins: Origins, seen: dict[tuple[int, int, str], Labels]
    ) -> None:
        """A label that writes the same text over the same span twice counts once. `seen` has those so far."""
        for start, end, labels, text, cost in readings:
            check_deadline()
            if earlier := seen.get((start, end, text), ()):
                labels = tuple([label for label in labels if label not in earlier])
            seen[start, end, text] = earlier + labels
            source = tuple(lattice.written[start:end])
            for quoting, alike in self._by_quoting(labels):
                target = tuple(self.declarations.copied_words(quoted_as(quoting, text)))
                lattice.rules.append(SpanRule(start, end, target, alike, cost, False, False, source))
                for origin, skipping in origins[start].items() if start in origins else ():
                    lattice.rules.append(SpanRule(origin, end, target, alike, cost + skipping, False, False, source))

    def _by_quoting_uncached(self, labels: Labels) -> list[tuple[str, Labels]]:
        quotings = {each.label: each.quoting for each in self.declarations.classes if each.label in labels}
        return [(kind, tuple(x for x in quotings if quotings[x] == kind)) for kind in sorted(set(quotings.values()))]

    def _pieces(self, text: str, max_length: int, indexes: tuple[EntryIndex, ...]) -> Pieces:
        tokens = self.declarations.tokens(text)
        if len(tokens.keys) - len(tokens.punctuation) > max_length:
            raise too_long(max_length)
        pieces = Pieces(text, tokens)
        if self._divider:
            lists = indexes if self._joins_lists else ()
            cuts = [
                self._divider.cuts(text[start:end], lists)
                for start, end in zip(tokens.starts, tokens.ends, strict=True)
            ]
            pieces = Pieces.divided(text, tokens, cuts, self._key_of) if any(cuts) else pieces
        if len(pieces.keys) > min(MAX_PIECES_PER_WORD * max(max_length, 100), 5000):
            raise too_long(max_length)
        return pieces

    def _readings(self, pieces: Pieces, indexes: Sequence[EntryIndex]) -> list[Reading]:
        """What the open classes other than wildcards read, as spans of pieces."""
        found: list[Reading] = [
            (start, end, (entry.label,), entry.value or entry.text, 0.0)
            for index in indexes
            for start, end, entry in index.matches(pieces, self.declarations)
        ]
        if self._numbers:
            found += self._numbers.matches(pieces, self._is_text)
        if self._patterns:
            found += self._pattern_matches(pieces)
        return found

    def _pattern_matches(self, pieces: Pieces) -> Iterator[Reading]:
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
                        yield start, last + 1, (label,), text, 0.0

    def _is_open(self, text: str, key: str) -> bool:
        if self._numbers and self._numbers.reads(text, key):
            return True
        return any(_fits(*each, text, time.process_time() + MAX_PATTERN_SECONDS / 100) for each in self._patterns)

    def _key_of(self, text: str) -> str:
        return folded(text) if self._is_text else escaped(text)

    def _skipping_arcs(self, arcs: list[Arc], origins: Origins, keys: list[str]) -> Iterator[Arc]:
        """No sign's arc skips the same sign, since reading that one instead would be the same parse."""
        for arc in arcs:
            for origin, cost in origins.get(arc.start, {}).items():
                if arc.word[0].isalnum() or arc.word not in keys[origin : arc.start]:
                    yield Arc(origin, arc.end, arc.word, ((self._feature, cost),))


def _origins(skips: list[Skip]) -> Origins:
    origins: Origins = {}
    for start, end, own in sorted(skips):
        known = origins.setdefault(end, {})
        for origin, cost in [(start, 0.0), *origins.get(start, {}).items()]:
            if cost + own > known.get(origin, MIN_SKIP_COST) or not (cost or origin in known):
                known[origin] = cost + own
    return origins


def _fits(label: str, pattern: Any, text: str, deadline: float) -> bool:
    try:
        if (seconds := min(deadline - time.process_time(), seconds_left())) > 0:
            return pattern.fullmatch(text, timeout=seconds) is not None
    except (MemoryError, TimeoutError):
        pass
    check_deadline()
    raise InputError(f"the pattern of {label} takes too long on this input; simplify it, and avoid nested repeats")
