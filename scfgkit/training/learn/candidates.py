"""Cuts a pair into minimal rules that agree with an alignment, as GHKM does (Galley et al. 2004).

A gap also stands for the other copies of its target, if no word is linked to them.
"""

from random import Random
from typing import NamedTuple

from scfgkit.training.learn.learnt_rule import START, LearntRule, Pair, Symbol
from scfgkit.training.learn.target_syntax import Syntax

WIDENING = 0.25  # the chance that a phrase is also offered with some of the unlinked words around it
MERGING = 0.1  # the chance that a phrase is left inside the rule above it
MAX_GAPS = 5


class CandidateRule(NamedTuple):
    rule: LearntRule
    core: LearntRule  # the rule without the words that have no link, if that is a rule


class _Phrase(NamedTuple):
    start: int
    end: int
    first: int  # These two are the span of the target.
    after: int


class Cutter:
    """Cuts one pair, under any number of alignments."""

    def __init__(self, pair: Pair, syntax: Syntax) -> None:
        self._pair, self._parts = pair, syntax.parts(pair.target)
        self._operators = [j for j, word in enumerate(pair.target) if word in syntax.operators]
        self._by_length = sorted(self._parts, key=lambda span: span[1] - span[0])
        self._around: dict[tuple[int, int], list[tuple[int, int]]] = {}

    def candidates(self, links: list[int | None], random: Random) -> list[CandidateRule]:
        phrases = self._phrases(links, random)
        found, agenda = [], [_Phrase(0, len(links), 0, len(self._pair.target))]
        for outer in agenda:
            children: list[_Phrase] = []
            # A child must read less than its parent, or rules could loop. The start label is in no gap, so it can't.
            is_start = self._parts[outer.first, outer.after].own == START
            for each in (each for each in phrases if is_start or each[:2] != outer[:2]):
                if _is_inside(each, outer) and all(_are_apart(each, other) for other in children):
                    children.append(each)
            children = sorted(children[:MAX_GAPS])
            found.append(self._candidate(outer, children, links))
            agenda += children
        return found

    def _phrases(self, links: list[int | None], random: Random) -> list[_Phrase]:
        """The phrase pairs that agree with the links, the longest first. Some take in unlinked words around them."""
        linked = [(i, j) for i, j in enumerate(links) if j is not None]
        phrases = []
        for index, (start, low) in enumerate(linked):
            high = low
            for other, (last, j) in enumerate(linked[index:], index + 1):
                low, high = min(low, j), max(high, j)
                if (low, high) not in self._around:
                    self._around[low, high] = [span for span in self._by_length if span[0] <= low and high < span[1]]
                outside = [j for _, j in linked[:index] + linked[other:]]
                spans = self._around[low, high]
                if any(spans[0][0] <= j < spans[0][1] for j in outside):
                    continue
                phrase = _Phrase(start, last + 1, *spans[0])
                if random.random() < WIDENING:
                    left = linked[index - 1][0] + 1 if index else 0
                    right = linked[other][0] if other < len(linked) else len(links)
                    # An operator without a link, such as a field's name, belongs to the rule above.
                    outside += [j for j in self._operators if not spans[0][0] <= j < spans[0][1]]
                    free = [span for span in spans if not any(span[0] <= j < span[1] for j in outside)]
                    phrases.append(
                        _Phrase(
                            random.randint(left, start),
                            random.randint(last + 1, right),
                            *random.choice([free[-1], random.choice(free)]),
                        )
                    )
                if random.random() > MERGING:
                    phrases.append(phrase)
        random.shuffle(phrases)
        return sorted(phrases, key=lambda each: each.start - each.end)

    def _candidate(self, outer: _Phrase, children: list[_Phrase], links: list[int | None]) -> CandidateRule:
        words, tokens = self._pair
        source: list[Symbol | None] = list(words)
        target: list[Symbol | None] = list(tokens)
        for gap, (start, end, first, after) in enumerate(children):
            source[start:end] = [gap, *[None] * (end - start - 1)]
            target[first:after] = [gap, *[None] * (after - first - 1)]
        for gap, (_, _, first, after) in sorted(enumerate(children), key=lambda each: each[1].first - each[1].after):
            size, needed = after - first, self._parts[first, after].needed
            for at in range(outer.first, outer.after - size + 1):
                if target[at] == tokens[first] and tuple(target[at : at + size]) == tokens[first:after]:
                    kinds = self._parts.get((at, at + size))
                    if kinds and kinds.needed == needed and not any(j in links for j in range(at, at + size)):
                        target[at : at + size] = [gap, *[None] * (size - 1)]
        kept = [(i, symbol) for i in range(outer.start, outer.end) if (symbol := source[i]) is not None]
        rule = LearntRule(
            self._parts[outer.first, outer.after].own,
            tuple(symbol for _, symbol in kept),
            tuple(symbol for symbol in target[outer.first : outer.after] if symbol is not None),
            tuple(self._parts[each.first, each.after].needed for each in children),
        )
        core = tuple(symbol for i, symbol in kept if isinstance(symbol, int) or links[i] is not None)
        is_rule = core and (core != (0,) or rule.lhs == START)
        return CandidateRule(rule, rule._replace(source=core) if is_rule else rule)


def _is_inside(inner: _Phrase, outer: _Phrase) -> bool:
    """Whether a phrase lies within another, and writes less."""
    return (
        outer.start <= inner.start
        and inner.end <= outer.end
        and outer.first <= inner.first
        and inner.after <= outer.after
        and inner[2:] != outer[2:]
    )


def _are_apart(one: _Phrase, other: _Phrase) -> bool:
    return (one.end <= other.start or other.end <= one.start) and (one.after <= other.first or other.after <= one.first)
