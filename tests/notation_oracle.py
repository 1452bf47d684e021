"""Random hand-written grammars, and their languages by brute force. Uses nothing from scfgkit."""

import math
from collections import Counter
from functools import cache
from itertools import product
from typing import NamedTuple

from hypothesis import strategies

LABELS = ["S", "A", "B"]
MANY = 300  # derivations; more are not listed


class HandRule(NamedTuple):
    lhs: str
    source: tuple  # words in lower case, and labels
    target: tuple  # words, and the index of a gap
    probability: float

    @property
    def gaps(self):
        return [symbol for symbol in self.source if symbol in LABELS]

    def line(self):
        gaps = [f"{label}:{number}" for number, label in enumerate(self.gaps, 1)]
        numbered = iter(gaps)
        source = " ".join(next(numbered) if symbol in LABELS else repr(symbol) for symbol in self.source)
        target = " ".join(gaps[symbol] if isinstance(symbol, int) else repr(symbol) for symbol in self.target)
        return f"{self.lhs} -> <{source}, {target}> [{self.probability}]"

    def written(self, children):
        return tuple(word for s in self.target for word in (children[s] if isinstance(s, int) else (s,)))


class HandGrammar:
    def __init__(self, random, is_silent, is_linear):
        self.random = random
        lhs = ["S", *LABELS, *random.choices(LABELS, k=random.randint(1, 5))]
        self.rules = [self._rule(label, 0 < i < 4, is_silent, is_linear) for i, label in enumerate(lhs)]
        self.text = "\n".join(rule.line() for rule in self.rules)

    def _rule(self, lhs, is_lexical, is_silent, is_linear):
        random = self.random
        gaps = [] if is_lexical else random.choices(LABELS, k=random.choice([0, 1, 1, 2, 2, 3]))
        least = 0 if is_silent or len(gaps) > 1 else 1
        source = gaps + random.choices("ab", k=random.choice([least, 1, 1 if gaps else 2]))
        target = [gap for gap in range(len(gaps)) for _ in range(1 if is_linear else random.choice([0, 1, 1, 2]))]
        target += random.choices("pqr", k=random.choice([0, 1, 1, 2]))
        random.shuffle(source)
        random.shuffle(target)
        return HandRule(lhs, tuple(source), tuple(target), random.randint(1, 15) / 16)

    def sentences(self):
        """Some of its language, and one that need not be."""
        short = sorted({source for source, _ in self.pairs("S", 3) if 0 < len(source) <= 4})
        return [*self.random.sample(short, min(2, len(short))), tuple(self.random.choices("ab", k=3))]

    def has_loop(self):
        """Whether a label can be made from itself and nothing but empty pieces."""
        empty = {label for label in LABELS if any(not source for source, _ in self.pairs(label, len(LABELS)))}
        made_from = {
            (rule.lhs, symbol)
            for rule in self.rules
            for place, symbol in enumerate(rule.source)
            if empty.issuperset(rule.source[:place] + rule.source[place + 1 :])
        }
        for _ in LABELS:
            made_from |= {(a, d) for a, b in made_from for c, d in made_from if b == c}
        return any(a == b for a, b in made_from)

    def pairs(self, label, depth):
        """The chance of each pair of tuples, from derivations of at most this depth."""
        chances = Counter()
        rules = [rule for rule in self.rules if rule.lhs == label and depth]
        for rule in rules:
            for children in product(*(self.pairs(gap, depth - 1).items() for gap in rule.gaps)):
                sources = iter(pair[0] for pair, _ in children)
                source = tuple(word for s in rule.source for word in (next(sources) if s in LABELS else (s,)))
                share = rule.probability / sum(other.probability for other in rules)
                chances[source, rule.written([pair[1] for pair, _ in children])] += share * math.prod(
                    chance for _, chance in children
                )
        return chances

    def derivations(self, words):
        """Each one's (text, score), the best first, and whether that is all. If not, the first is still the best."""

        def splits(source, words):
            if not source:
                return [] if words else [()]
            if source[0] not in LABELS:
                return splits(source[1:], words[1:]) if words[:1] == source[:1] else []
            return [(words[:k], *rest) for k in range(len(words) + 1) for rest in splits(source[1:], words[k:])]

        def uses(label, words):
            rules = [rule for rule in self.rules if rule.lhs == label]
            return [
                (rule, list(zip(rule.gaps, parts, strict=True)))
                for rule in rules
                for parts in splits(rule.source, words)
            ]

        @cache
        def count(label, words, depth):
            ways = (math.prod(count(*gap, depth - 1) for gap in gaps) for _, gaps in uses(label, words))
            return min(MANY, sum(ways)) if depth else 0

        @cache
        def derive(label, words, depth, most):
            found = [
                (rule.written([c[0] for c in children]), math.log(rule.probability) + sum(c[1] for c in children))
                for rule, gaps in (uses(label, words) if depth else ())
                if all(count(*gap, depth - 1) for gap in gaps)
                for children in product(*(derive(*gap, depth - 1, most) for gap in gaps))
            ]
            return sorted(found, key=lambda each: -each[1])[:most]

        deepest = len(LABELS) * (len(words) + 1)  # of a derivation in which no label is made from itself
        is_all = count("S", words, deepest) == count("S", words, 2 * deepest) < MANY
        found = derive("S", words, deepest, MANY if is_all else 1)
        return [(" ".join(target), score) for target, score in found], is_all


def grammars(is_silent=False, is_linear=True):
    """In a silent one, rules may have an empty source side or a lone gap, and so may loop."""
    return strategies.randoms(use_true_random=True).map(lambda random: HandGrammar(random, is_silent, is_linear))
