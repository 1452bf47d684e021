"""A grammar with its sides swapped."""

import os
from collections.abc import Iterator
from dataclasses import replace

from scfgkit.errors import RuleError
from scfgkit.files.reading import TextFile
from scfgkit.rules.notation import NotationReader, statements
from scfgkit.rules.records import from_record
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.writer import shown_rule
from scfgkit.store.cache import open_derived
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import all_rules


def reversed_store(name: str, store: Store) -> Store:
    """It derives the same pairs, with the same scores. Raises RuleError for a rule that repeats or omits a gap."""
    if count := store.manifest.nonlinear_rules:
        line, rule = next((line, rule) for line, rule in _located_rules(name, store) if _fault(rule))
        others = f"; nor can {count - 1:,} more" if count > 1 else ""
        raise RuleError(f"the rule `{shown_rule(rule)}` {_fault(rule)}, so it can't be reversed{others}", name, line)
    return open_derived(store, "reversed", map(_reversed, all_rules(store)))


def _located_rules(name: str, store: Store) -> Iterator[tuple[int | None, Rule]]:
    """A store keeps no line numbers, so a hand-written file is read again."""
    if store.manifest.layout == "scfg" and os.path.isfile(name):
        reader = NotationReader()
        with TextFile(name) as file:
            for statement in statements(file.raw_lines(), name):
                yield from ((statement.line, from_record(record, "scfg")) for record in reader.records(statement))
    yield from ((None, rule) for rule in all_rules(store))


def _fault(rule: Rule) -> str | None:
    for gap in rule.source:
        if isinstance(gap, Gap) and (uses := rule.target.count(gap)) != 1:
            return f"{'repeats' if uses else 'omits'} the gap {gap.label}"
    return None


def _reversed(rule: Rule) -> Rule:
    gaps = [symbol for symbol in rule.target if isinstance(symbol, Gap)]
    renumbered: dict[str | Gap, Gap] = {gap: replace(gap, index=index) for index, gap in enumerate(gaps)}
    source, target = (tuple([renumbered.get(symbol, symbol) for symbol in side]) for side in (rule.target, rule.source))
    return replace(rule, source=source, target=target, alignment=tuple(sorted((j, i) for i, j in rule.alignment)))
