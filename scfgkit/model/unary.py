"""The order in which unary rules apply within a span. A rule whose other gaps can be empty counts as one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from scfgkit.errors import InputError
from scfgkit.log import logger
from scfgkit.model.model import Model
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.records import MARK
from scfgkit.rules.rule import Gap
from scfgkit.store.unpacker import gap_only_arities, rules_of

Children = defaultdict[str, set[str]]  # the labels that each label can be made from, over the same words
Edge = tuple[str, str]  # a left-hand side and a gap's label

MAX_SHOWN_LABELS = 8


class EndlessLoopError(InputError):
    """A cycle of rules that read no word gives a sentence infinitely many derivations."""


@dataclass(frozen=True)
class UnaryOrder:
    """A topological order of the labels under the unary rules."""

    levels: dict[str, int]  # A label's level is above those of the labels that unary rules make it from.
    cut: set[Edge]  # the rules that would close a cycle, and so never apply
    loops: dict[str, str] = field(default_factory=dict)  # each cycle that is not cut, as text, by its closing label

    @property
    def depth(self) -> int:
        return max(self.levels.values(), default=0)


def unary_order(model: Model) -> UnaryOrder:
    """The search for cycles starts at the labels that glue takes, so no cut keeps a label from reaching those."""
    children: Children = defaultdict(set)
    for lhs, (child,) in _gaps_only(model, 1) if model.applies_unary else ():
        children[lhs].add(child)
    cut = set(_walk(model, children)[1]) if model.cuts_cycles else set()
    if cut:
        shown = ", ".join(f"[{lhs}] -> [{child}]" for lhs, child in sorted(cut)[:5])
        logger.warning("unary rules form a cycle, so these never apply: %s%s", shown, ", ..." if len(cut) > 5 else "")
    for lhs, child in cut:
        children[lhs].remove(child)
    if model.inserts:
        _add_rules_with_empty_gaps(model, children)
    levels, cycles = _walk(model, children)
    return UnaryOrder(levels, cut, {lhs: cycle for (lhs, _), cycle in cycles.items()})


def _walk(model: Model, children: Children) -> tuple[dict[str, int], dict[Edge, str]]:
    """A depth-first search. It returns the levels above 0, and each edge that closes a cycle, with that cycle."""
    levels: dict[str, int] = {}
    cycles: dict[Edge, str] = {}
    for root in [*_glued_labels(model), *sorted(children)] if children else ():
        path = {} if root in levels else {root: iter(sorted(children[root]))}  # This stack replaces recursion.
        while path:
            label = next(reversed(path))
            child = next(path[label], None)
            if child is None:
                below = [0 if (label, other) in cycles else levels[other] for other in children[label]]
                levels[label] = 1 + max(below, default=-1)
                del path[label]
            elif child in path:
                cycle = [each for each in list(path)[list(path).index(child) :] if not is_auxiliary(each)]
                cycle = [*cycle, cycle[0]] if cycle else ["of a * or +"]
                cycle[MAX_SHOWN_LABELS:-1] = ["..."] * (len(cycle) > MAX_SHOWN_LABELS + 1)
                cycles[label, child] = " -> ".join(cycle)
            elif child not in levels:
                path[child] = iter(sorted(children[child]))
    return {label: level for label, level in levels.items() if level}, cycles


def _add_rules_with_empty_gaps(model: Model, children: Children) -> None:
    rules: set[tuple[str, tuple[str, ...]]] = {(lhs, (child,)) for lhs in children for child in children[lhs]}
    for arity in {arity for table in model.tables for arity in gap_only_arities(table.store) if arity > 1}:
        rules.update(_gaps_only(model, arity))
    nullable: set[str] = set()
    found = {lhs for lhs, _ in _gaps_only(model, 0)}
    while found:
        nullable |= found
        found = {lhs for lhs, gaps in rules if lhs not in nullable and nullable.issuperset(gaps)}
    for lhs, gaps in rules:
        if len(needed := [gap for gap in gaps if gap not in nullable]) <= 1:
            children[lhs].update(needed or gaps)


def _gaps_only(model: Model, arity: int) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The labels of each rule whose source side has this many gaps and no word."""
    for table in model.tables:
        for rule in rules_of(table.store, MARK * arity):
            yield rule.lhs, tuple(gap.label for gap in rule.source if isinstance(gap, Gap))


def _glued_labels(model: Model) -> list[str]:
    """The gaps of the rules `<s> X </s>`, `<s> X` and `S X` in glue tables."""
    patterns = [b"<s> " + MARK + b"</s> ", b"<s> " + MARK, MARK + MARK]
    rules = [
        rule for pattern in patterns for t in model.tables if t.starts_sentences for rule in rules_of(t.store, pattern)
    ]
    return [gap.label for rule in rules for gap in rule.source if isinstance(gap, Gap)]
