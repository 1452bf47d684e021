"""The order in which unary rules apply within a span."""

from collections import defaultdict
from dataclasses import dataclass

from scfgkit.log import logger
from scfgkit.model.model import Model
from scfgkit.rules.records import MARK
from scfgkit.rules.rule import Gap
from scfgkit.store.unpacking import rules_of


@dataclass(frozen=True)
class UnaryOrder:
    """A topological order of the labels under the unary rules."""

    levels: dict[str, int]  # of each label that a unary rule makes: above those of the labels it is made from
    cut: set[tuple[str, str]]  # (left-hand side, gap) of the rules that would close a cycle

    @property
    def depth(self) -> int:
        return max(self.levels.values(), default=0)


def unary_order(model: Model) -> UnaryOrder:
    """Cycles are cut walking down from the labels that glue takes, so that every label can still get up to those."""
    children: defaultdict[str, set[str]] = defaultdict(set)
    for table in model.tables if model.applies_unary else ():
        for rule in rules_of(table.store, MARK):
            children[rule.lhs].update(gap.label for gap in rule.source if isinstance(gap, Gap))
    levels: dict[str, int] = {}
    cut: set[tuple[str, str]] = set()
    for root in [*_glued_labels(model), *sorted(children)] if children else ():
        path = {} if root in levels else {root: iter(sorted(children[root]))}  # a stack: no recursion to overflow
        while path:
            label = next(reversed(path))
            child = next(path[label], None)
            if child is None:
                below = [levels[other] for other in children[label] if (label, other) not in cut]
                levels[label] = 1 + max(below, default=-1)
                del path[label]
            elif child in path:
                cut.add((label, child))
            elif child not in levels:
                path[child] = iter(sorted(children[child]))
    if cut:
        shown = ", ".join(f"[{lhs}] -> [{child}]" for lhs, child in sorted(cut)[:5])
        logger.warning("unary rules form a cycle, so these never apply: %s%s", shown, ", ..." if len(cut) > 5 else "")
    return UnaryOrder({label: level for label, level in levels.items() if level}, cut)


def _glued_labels(model: Model) -> list[str]:
    """The gaps of the rules `<s> X </s>`, `<s> X` and `S X` in glue tables."""
    patterns = [b"<s> " + MARK + b"</s> ", b"<s> " + MARK, MARK + MARK]
    rules = [rule for pattern in patterns for t in model.tables if t.is_glue for rule in rules_of(t.store, pattern)]
    return [gap.label for rule in rules for gap in rule.source if isinstance(gap, Gap)]
