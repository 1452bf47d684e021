"""Undoes the expansion of a hand-written grammar's options, groups and repeats."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from math import prod

from scfgkit.errors import RuleError
from scfgkit.rules.auxiliary import composed, gaps_of, is_auxiliary, written_side
from scfgkit.rules.rule import Rule
from scfgkit.rules.writer import shown_rule

MAX_COMBINATIONS = 100_000  # of one stored rule


def written_rules(rules: Iterable[Rule]) -> Iterator[Rule]:
    """One stored rule for each written rule. Those with operators come last."""
    examples: dict[object, Rule] = {}
    copies: defaultdict[object, float] = defaultdict(float)  # The chances of one written rule's variants sum to 1.
    for rule in rules:
        if written_side(rule) is not None:
            examples.setdefault(key := (rule.lhs, rule.properties, rule.scores), rule)
            copies[key] += rule.counts[0]
        elif not is_auxiliary(rule.lhs):
            yield rule
    for rule, count in zip(examples.values(), copies.values(), strict=True):
        yield from [rule] * max(1, round(count))


def combinations(rules: Iterable[Rule], name: str) -> Iterator[Rule]:
    """A plain rule for each combination of the options. Raises RuleError for a repeat, or for too many."""
    auxiliary: defaultdict[str, list[Rule]] = defaultdict(list)
    expanded = []
    for rule in rules:
        if is_auxiliary(rule.lhs):
            auxiliary[rule.lhs].append(rule)
        elif written_side(rule) is None:
            yield rule
        else:
            expanded.append(rule)
    known: dict[str, list[Rule] | None] = {}  # None while a label's own combinations are being made

    def spelled_out(rule: Rule, written: Rule) -> list[Rule]:
        choices = [fillers(gap.label, written) for gap in gaps_of(rule)]
        if prod(map(len, choices)) > MAX_COMBINATIONS:
            raise RuleError(f"`{shown_rule(written)[:200]}` has more than {MAX_COMBINATIONS:,} combinations", name)
        return [replace(composed(rule, chosen), counts=(), properties="") for chosen in product(*choices)]

    def fillers(label: str, written: Rule) -> list[Rule] | list[None]:
        if not is_auxiliary(label):
            return [None]
        if label not in known:
            known[label] = None
            known[label] = [each for rule in auxiliary[label] for each in spelled_out(rule, written)]
        if (found := known[label]) is None:
            raise RuleError(f"`{shown_rule(written)[:200]}` has a repeat, which only the notation can write", name)
        return found

    for rule in expanded:
        yield from spelled_out(rule, rule)
