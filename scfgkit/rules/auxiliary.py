"""The labels that options, groups and repeats are expanded into, and how their rules are put back together.

A rule that comes from such an expansion has one count: the chance that `sample` chooses it among the rules of its
auxiliary label or, if it has the written rule's own label, among those that the written rule became. A rule of the
second kind also has the written right-hand side in its properties.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scfgkit.rules.rule import Gap, Rule

AUXILIARY = "#option-"  # No label of the notation can start with this.
WRITTEN = "written "  # The properties start with this.


class FlatRule(NamedTuple):
    """A right-hand side without operators. Its source has a label as a tuple of one."""

    source: tuple[str | tuple[str], ...]
    target: tuple[str | int, ...]
    chance: float


def is_auxiliary(label: str) -> bool:
    return label.startswith(AUXILIARY)


def written_side(rule: Rule) -> str | None:
    """The right-hand side that a rule was expanded from, if it is not simply what the rule holds."""
    is_expanded = rule.layout == "scfg" and rule.counts and rule.properties.startswith(WRITTEN)
    return rule.properties.removeprefix(WRITTEN) if is_expanded else None


def gaps_of(rule: Rule) -> list[Gap]:
    return [symbol for symbol in rule.source if isinstance(symbol, Gap)]


def composed(rule: Rule, fillers: Sequence[Rule | None]) -> Rule:
    """The rule with the sides of `fillers[i]` in the place of gap i. None leaves a gap open."""
    sources: list[Sequence[str | Gap]] = []
    targets: list[Sequence[str | Gap]] = []
    count = 0
    for gap, filler in zip(gaps_of(rule), fillers, strict=True):
        sides = (filler.source, filler.target) if filler else ((Gap(gap.label, 0),),) * 2
        source, target = ([Gap(s.label, s.index + count) if isinstance(s, Gap) else s for s in side] for side in sides)
        sources.append(source)
        targets.append(target)
        count += sum(isinstance(symbol, Gap) for symbol in source)

    def filled(side: Sequence[str | Gap], parts: list[Sequence[str | Gap]]) -> tuple[str | Gap, ...]:
        return tuple([each for s in side for each in (parts[s.index] if isinstance(s, Gap) else [s])])

    return replace(rule, source=filled(rule.source, sources), target=filled(rule.target, targets))
