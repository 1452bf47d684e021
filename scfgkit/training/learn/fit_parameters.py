"""The probabilities that `fit` learns, and which of them each stored rule has.

The model is the one that `sample` draws from. Each rule of the grammar's own file has a parameter. All else that a
label can become, which is included rules and the matches of an open class, shares one more, in fixed proportions.
Options and repeats keep their even chances, so they have none.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from scfgkit.derivations.references import Address, RuleReferences
from scfgkit.inputs.numbers import Range
from scfgkit.model.model import Table
from scfgkit.model.open_classes import CheckedLists, given_entries
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.rule import Rule
from scfgkit.rules.scores import log_probability
from scfgkit.store.unpacker import all_rules
from scfgkit.training.learn.fit_text import RuleKey, key_of

FIXED = -1  # in place of a parameter's number


class Parameters:
    """`keys` has the rule of each parameter, and `masses` the weight that the grammar gives it."""

    def __init__(self, tables: Sequence[Table], own: Collection[RuleKey], lists: CheckedLists) -> None:
        self._own, self._references = own, RuleReferences(tables)
        masses: dict[RuleKey, float] = dict.fromkeys(own, 0.0)
        for rule in all_rules(tables[0].store):
            if not is_auxiliary(rule.lhs):
                key = self._key_of(rule)
                masses[key] = masses.get(key, 0) + math.exp(log_probability(rule.scores[0])) * _chance(rule)
        for label, size in _class_sizes(tables[0], lists).items():
            masses[label, None] = masses.get((label, None), 0) + size
        self.keys, self.masses = list(masses), list(masses.values())
        self._numbers = {key: number for number, key in enumerate(masses)}
        self._known: dict[Address, tuple[int, float]] = {}

    def of_rule(self, address: Address) -> tuple[int, float]:
        """A rule's parameter, and what to add to its score to get the logarithm of its share of that parameter."""
        if isinstance(address, Rule):
            return self._share((address.lhs, None), 1)
        if address not in self._known:
            rule = self._references.rule(address)
            if address[0] or is_auxiliary(rule.lhs):  # the second table only adds the sentence markers
                self._known[address] = FIXED, math.log(_chance(rule))
            else:
                self._known[address] = self._share(self._key_of(rule), _chance(rule))
        return self._known[address]

    def normalised(self, counts: Sequence[float]) -> list[float]:
        """Each count, divided by the sum of those with its left-hand side."""
        totals = dict.fromkeys((label for label, _ in self.keys), 0.0)
        for (label, _), count in zip(self.keys, counts, strict=True):
            totals[label] += count
        return [count and count / totals[label] for (label, _), count in zip(self.keys, counts, strict=True)]

    def _key_of(self, rule: Rule) -> RuleKey:
        return key if (key := key_of(rule)) in self._own else (rule.lhs, None)

    def _share(self, key: RuleKey, chance: float) -> tuple[int, float]:
        number = self._numbers[key]
        return number, math.log(chance) - math.log(self.masses[number])


def _chance(rule: Rule) -> float:
    """A stored rule's chance among those that one written rule, or one group, has become."""
    return max(rule.counts[0], math.ulp(0)) if rule.counts else 1.0


def _class_sizes(table: Table, lists: CheckedLists) -> dict[str, int]:
    """How many entries and numbers each open class has, and at least 1."""
    if not (declarations := table.store.manifest.declarations):
        return {}
    sizes = Counter(entry.label for entry in {*declarations.stored_entries(), *given_entries(declarations, lists)})
    for each in declarations.classes:
        sizes[each.label] += Range.of(each).size if each.kind == "number" else 0
    return {label: max(size, 1) for label, size in sizes.items()}
