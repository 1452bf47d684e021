"""Refines the labels, so that a rule's weight can depend on the rule above it.

Each rule belongs to a class, which is its left-hand side, and each gap is a slot. A slot rewrites to the classes that
were seen in it, and at a cost to the label that the syntax needs there, which rewrites to all of its classes.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from scfgkit.training.learn.backoff import silent_tokens
from scfgkit.training.learn.clustering import clusters
from scfgkit.training.learn.learnt_rule import BRACKETS, START, LearntRule
from scfgkit.training.learn.selection import Counts, Inventory

SPREAD = 2  # In a new slot, a class counts as the number of slots that it was seen in, to this power.
MIN_SEEN = 2  # A class that was once in a slot gets there by the wider label, so training sees that being needed.
MIN_FREQUENT = 20  # A rule with this count may have slots of its own.
UNSEEN_WEIGHT = 2.0  # the count of a slot's wider label, for each class that was seen in it


class Label(NamedTuple):
    """A class or a slot, before it gets its spelling."""

    kind: str  # its label in the target's syntax
    name: str
    place: Hashable = None  # None for a class


class Weighted(NamedTuple):
    """What a rule's score is made of."""

    prior: float  # the logarithm of its relative frequency
    features: list[Hashable]


class Labeller:
    """Classes and slots start out named by target words. Those that behave alike in the derivations are then merged.

    If `is_fine`, only classes of words are merged.
    """

    def __init__(
        self, inventory: Inventory, seed_labels: Mapping[LearntRule, str], taken: set[str], is_fine: bool = False
    ) -> None:
        self._inventory, self._silent, self._taken = inventory, silent_tokens(inventory), set(taken)
        # The rules without gaps that a seed grammar gives one label stay together.
        self._seed_labels = {rule: label for rule, label in seed_labels.items() if not rule.gaps}
        self._merged: dict[Label, Label] = {}
        self.originals: dict[LearntRule, LearntRule] = {}  # of each rule that has been labelled
        self._spellings: dict[Label, str] = {}
        roots = Counter((Label(START, START), self._class_of(tree.rule)) for tree in inventory.trees if tree.children)
        phrasal = {self._own_class(rule) for rule in inventory.counts if rule.gaps and is_fine}
        fillers = (self._fillers() + roots).items()
        self._merge({(label, slot): count for (slot, label), count in fillers if label not in phrasal})
        self._place_unseen_words()
        if not is_fine:
            self._merge(self._fillers())
        self._seen = self._fillers()
        self._slots = {slot for slot, _ in self._seen}

    def rules(self, counts: Counts) -> dict[LearntRule, Weighted]:
        """The grammar of these rules, with relative frequencies that are smoothed by Witten and Bell's method."""
        found: Counts = defaultdict(float)
        features: dict[LearntRule, list[Hashable]] = {}

        def add(rule: LearntRule, count: float, *shared: Hashable) -> None:
            found[rule] += count
            features[rule] = [rule, *shared]

        # As in Kneser-Ney smoothing, a class is likely in a new slot if it was seen in many different ones.
        places = Counter(label for _, label in self._seen)
        for rule, count in counts.items():
            label, slots = self._class_of(rule), [self._slot_of(rule, gap) for gap in range(len(rule.gaps))]
            lhs = START if rule.lhs == START else self._spelt(label)
            gaps = tuple(self._spelt(slot) if slot in self._slots else slot.kind for slot in slots)
            add(labelled := rule._replace(lhs=lhs, gaps=gaps), count, *self._features(rule))
            self.originals[labelled] = rule
            if lhs != START and (unary := LearntRule.unary(rule.lhs, lhs)) not in found:
                add(unary, (places[label] + 0.5) ** SPREAD, label)
        for (slot, label), count in self._seen.items():
            if count >= MIN_SEEN:
                add(LearntRule.unary(self._spelt(slot), self._spelt(label)), count, label, (None, "seen"))
            add(LearntRule.unary(self._spelt(slot), slot.kind), UNSEEN_WEIGHT, (None, "unseen"))
        totals = defaultdict[str, float](float)
        for rule, count in found.items():
            totals[rule.lhs] += count
        return {rule: Weighted(math.log(count / totals[rule.lhs]), features[rule]) for rule, count in found.items()}

    def _fillers(self) -> Counter[tuple[Label, Label]]:
        """How often each slot has each class."""
        return Counter(
            (self._slot_of(node.rule, gap), self._class_of(child.rule))
            for tree in self._inventory.trees
            for node in tree.subtrees()
            for gap, child in enumerate(node.children)
        )

    def _merge(self, counts: Mapping[tuple[Label, Label], int]) -> None:
        """Merge the first labels of some pairs by the second ones that they have."""
        by_kind: dict[str, dict[Label, Counter[Label]]] = defaultdict(lambda: defaultdict(Counter))
        for (label, context), count in counts.items():
            by_kind[label.kind][label][context] = count
        for contexts in by_kind.values():
            self._merged |= clusters(contexts)

    def _place_unseen_words(self) -> None:
        """A word that was in no slot joins the class that has the most words."""
        words = dict.fromkeys(self._own_class(rule) for rule in self._inventory.counts if not rule.gaps)
        seen = {label for _, label in self._fillers()}
        largest = [label for label, _ in Counter(self._merged[x] for x in words if x in self._merged).most_common()]
        for label in (label for label in words if label not in seen):
            self._merged.setdefault(label, next((each for each in largest if each.kind == label.kind), label))

    def _class_of(self, rule: LearntRule) -> Label:
        label = self._own_class(rule)
        return self._merged.get(label, label)

    def _own_class(self, rule: LearntRule) -> Label:
        names = [token for token in rule.tokens if token not in self._silent] or rule.tokens or rule.words or ["join"]
        # A function with its arguments stands in other places than its bare name does.
        is_call = any(word == names[0] and after in BRACKETS for word, after in itertools.pairwise(rule.target))
        return Label(rule.lhs, self._seed_labels.get(rule, names[0] + "()" * is_call))

    def _slot_of(self, rule: LearntRule, gap: int) -> Label:
        """A slot is known by the word before it. If that is silent, it is known by the whole rule or its target."""
        place = rule.target.index(gap)
        before = rule._replace(target=rule.target[:place]).tokens
        if before and before[-1] not in self._silent:
            between = rule.target[rule.target.index(before[-1]) : place]
            label = Label(rule.gaps[gap], before[-1], sum(isinstance(symbol, int) for symbol in between))
        else:
            is_frequent = self._inventory.counts.get(rule, 0) >= MIN_FREQUENT and rule.lhs != START
            name = ([token for token in before if token[0].isalnum()] or rule.tokens or rule.words or ["join"])[-1]
            label = Label(rule.gaps[gap], name, (rule.target, place, rule.source * (is_frequent or not rule.tokens)))
        return self._merged.get(label, label)

    def _features(self, rule: LearntRule) -> Iterator[Hashable]:
        cores = self._inventory.cores.get(rule, {rule: 1.0})
        order = [symbol if isinstance(symbol, int) else None for symbol in rule.source]
        yield from [("core", max(cores, key=cores.__getitem__)), ("source", rule.source), ("target", rule.target)]
        yield "order", tuple(symbol for symbol, _ in itertools.groupby(order)), rule.target
        yield from (("token", token) for token in rule.tokens)
        yield from (("link", word, token) for word in rule.words for token in rule.tokens)

    def _spelt(self, label: Label) -> str:
        if label not in self._spellings:
            stem = "IN_" * (label.place is not None) + (re.sub(r"\W", "", label.name.upper())[:30] or "SIGN")
            spellings = itertools.chain([stem], (f"{stem}.{number}" for number in itertools.count(2)))
            self._spellings[label] = next(each for each in spellings if each not in self._taken)
            self._taken.add(self._spellings[label])
        return self._spellings[label]
