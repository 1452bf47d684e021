"""Removes cycles of unary rules, and left recursion, from a grammar in which no rule starts with an empty label."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from scfgkit.cfg.plain_grammar import reachable
from scfgkit.errors import ConfigError
from scfgkit.export.symbols import Row, Rules, Star, labels_in, replaced, tidied

MAX_NEW_RULES = 1_000_000


def is_recursive(rules: Rules) -> bool:
    return bool(_cycles(rules, labels_in))


def without_unary_cycles(rules: Rules) -> Rules:
    """The labels of such a cycle write the same texts, so they become one."""
    cycles = _cycles(rules, lambda rows: labels_in(row for row in rows if len(row) == 1))
    same = {label: labels[0] for labels in cycles for label in labels}
    merged: Rules = defaultdict(list)
    for old, rows in replaced(rules, same).items():
        label = same.get(old, old)
        merged[label] += [row for row in rows if row != (label,)]
    return tidied(merged)


def without_left_recursion(rules: Rules) -> Rules:
    """Only the labels that are left-recursive change. There must be no unary cycle."""
    result = dict(rules)
    for labels in _cycles(rules, lambda rows: labels_in(row[:1] for row in rows)):
        members = set(labels)
        bases: Rules = defaultdict(list)
        tails: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)  # by a label and its rule's first symbol
        for label in labels:
            for row in rules[label]:
                if isinstance(row[0], str) and row[0] in members:
                    tails[label, row[0]].append(row[1:])
                else:
                    bases[label].append(row)
        starts = {label: _as_one_row(f"{label} base", rows, result) for label, rows in bases.items()}
        if labels[1:]:
            _add_left_corners(labels, starts, tails, result)
        else:
            result[f"{label} more"] = tails[label, label]
            result[label] = [(*starts[label], Star(f"{label} more"))]
    return tidied(result)


def _add_left_corners(
    labels: list[str], starts: dict[str, Row], tails: dict[tuple[str, str], list[Row]], rules: Rules
) -> None:
    """The left-corner transform (Moore 2000). The label `A after B` writes the rest of an A that starts with a B."""
    if len(labels) * len(tails) > MAX_NEW_RULES:
        raise ConfigError(f"{len(labels):,} labels are left-recursive together, too many to rewrite; use --to lark")
    steps: list[tuple[str, str, Row]] = []
    for (label, corner), rows in tails.items():
        steps += [(label, corner, ())] * (() in rows)
        if longer := list(filter(None, rows)):
            steps.append((label, corner, _as_one_row(f"{label} tail of {corner}", longer, rules)))
    for goal in labels:
        after = {label: f"{goal} after {label}" for label in labels}
        rules |= {name: [()] * (label == goal) for label, name in after.items()}
        rules[goal] = [(*row, after[label]) for label, row in starts.items()]
        for label, corner, row in steps:
            rules[after[corner]].append((*row, after[label]))


def _as_one_row(label: str, rows: list[Row], rules: Rules) -> Row:
    rules[label] = rows
    return (label,) if rows[1:] else rows[0]


def _cycles(rules: Rules, successors_of: Callable[[list[Row]], Iterable[str]]) -> list[list[str]]:
    """The strongly connected components that have a cycle, by Kosaraju's algorithm."""
    successors = {label: dict.fromkeys(successors_of(rows)) for label, rows in rules.items()}
    predecessors = defaultdict(list)
    finished, seen, path = [], set(), [("", iter(rules))]
    while path:
        label = next((each for each in path[-1][1] if each not in seen), None)
        if label is None:
            finished.append(path.pop()[0])
            continue
        seen.add(label)
        path.append((label, iter(successors[label])))
        for successor in successors[label]:
            predecessors[successor].append(label)
    components = []
    for root in reversed(finished):
        if root in seen:
            components.append(reachable([root], lambda label: seen.intersection(predecessors[label])))
            seen.difference_update(components[-1])
    return [sorted(labels) for labels in components if labels[1:] or labels[0] in successors[labels[0]]]
