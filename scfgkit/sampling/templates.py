"""A rule as the text that it writes around its gaps."""

from typing import Any, NamedTuple

from scfgkit.derivations.placement import tree_token
from scfgkit.derivations.steps import MARKERS
from scfgkit.rules.rule import Gap, Rule

Row = tuple[Any, ...]  # a source and a target; then, if they are wanted, the depth and the target tree
Template = list[str | int]  # text in which each word has a space before it, and the indices of gaps


class Templates(NamedTuple):
    gaps: list[str]  # their labels
    source: Template
    target: Template
    tree: Template


def templates_of(rule: Rule) -> Templates:
    source, target = (
        [each.index if isinstance(each, Gap) else f" {each}" for each in side if each not in MARKERS]
        for side in (rule.source, rule.target)
    )
    inner = [f" {tree_token(each[1:])}" if isinstance(each, str) else each for each in target]
    opening = f" ({tree_token(rule.lhs)}"
    closing = " )" if str([opening, *inner][-1]).endswith("\\") else ")"  # NLTK takes \) for a part of the word
    return Templates(
        [gap.label for gap in rule.source if isinstance(gap, Gap)], source, target, [opening, *inner, closing]
    )
