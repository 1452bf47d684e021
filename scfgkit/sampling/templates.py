"""A rule as the text that it writes around its gaps."""

from typing import Any, NamedTuple

from scfgkit.derivations.placement import indexed_side
from scfgkit.derivations.tree_text import CLOSING, opening, tree_token
from scfgkit.derivations.written_rules import shown
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.rule import Gap, Rule

MAX_DEPTH = 1000  # of a derivation that is drawn or listed

Row = tuple[Any, ...]  # a source and a target; then, if they are wanted, the depth and the target tree
Template = list[str | int]  # pieces of text, in which each word has a space before it, and the indices of gaps


class Templates(NamedTuple):
    """The labels of a rule's gaps, and what the rule writes into a source, a target and a tree."""

    gaps: list[str]
    source: Template
    target: Template
    tree: Template
    adds_depth: bool  # An auxiliary rule is part of the rule above it.


def templates_of(rule: Rule) -> Templates:
    source, target = indexed_side(rule.source), indexed_side(rule.target)
    tree = [f" {tree_token(each)}" if isinstance(each, str) else each for each in indexed_side(shown(rule).target)]
    return Templates(
        [gap.label for gap in rule.source if isinstance(gap, Gap)],
        [f" {each}" if isinstance(each, str) else each for each in source],
        [f" {each}" if isinstance(each, str) else each for each in target],
        tree if is_auxiliary(rule.lhs) else [opening(rule.lhs), *tree, CLOSING],
        not is_auxiliary(rule.lhs),
    )
