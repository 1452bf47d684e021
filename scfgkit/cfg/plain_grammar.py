"""A context-free grammar without weights, as a dict from each label to its right-hand sides."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Literal, NamedTuple, TypeVar

from scfgkit.errors import ConfigError
from scfgkit.model.model import Model
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.unpacker import all_rules

MAX_RULES = 500_000  # They are all held in memory, at about 1 KB each.
START = "# start"  # No grammar's label holds a space.

Side = Literal["source", "target"]
Vertex = TypeVar("Vertex", bound=Hashable)


class Word(NamedTuple):
    """A terminal, as the store spells it."""

    text: str


WordRules = dict[str, list[tuple[str | Word, ...]]]


def usable_rules(model: Model, given_labels: Collection[str]) -> list[Rule]:
    """The model's rules whose gaps all derive something. The `given_labels` do so without any rule."""
    if (count := model.rule_count) > MAX_RULES:
        raise ConfigError(f"this needs all {count:,} rules in memory, and is limited to grammars of {MAX_RULES:,}")
    rules = [
        rule
        for table in model.tables
        for rule in all_rules(table.store)
        if (model.applies_insertions or rule.source)
        and (model.applies_unary or len(rule.source) != 1 or not isinstance(rule.source[0], Gap))
    ]
    gaps = [[symbol.label for symbol in rule.source if isinstance(symbol, Gap)] for rule in rules]
    productive = derivable([*zip((rule.lhs for rule in rules), gaps, strict=True), *((x, ()) for x in given_labels)])
    return [rule for rule, own in zip(rules, gaps, strict=True) if productive.issuperset(own)]


def side_of(rules: Iterable[Rule], side: Side, goals: Iterable[str]) -> WordRules:
    """One side of the rules, without repeats, and a rule from START to each goal. A gap becomes its label."""
    found: defaultdict[str, dict[tuple[str | Word, ...], None]] = defaultdict(dict)
    found[START] = {(goal,): None for goal in goals}
    for rule in rules:
        found[rule.lhs][tuple([s.label if isinstance(s, Gap) else Word(s) for s in getattr(rule, side)])] = None
    return {label: list(sides) for label, sides in found.items()}


def derivable(clauses: Sequence[tuple[str, Sequence[Hashable]]]) -> set[str]:
    """The labels with a clause whose body has only such labels, in linear time (Dowling and Gallier 1984)."""
    missing = [len(body) for _, body in clauses]
    waiting = defaultdict(list)
    for number, (_, body) in enumerate(clauses):
        for symbol in body:
            waiting[symbol].append(number)
    agenda, found = [head for head, body in clauses if not body], set()
    while agenda:
        found.add(label := agenda.pop())
        for number in waiting.pop(label, ()):
            missing[number] -= 1
            agenda += [] if missing[number] else [clauses[number][0]]
    return found


def reachable(starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """The starts and all that they lead to, breadth first."""
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for vertex in order:
        for successor in successors(vertex):
            if successor not in seen:
                seen.add(successor)
                order.append(successor)
    return order
