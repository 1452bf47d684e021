"""A grammar with its sides swapped."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

from scfgkit.errors import RuleError
from scfgkit.files.reading import TextFile
from scfgkit.rules.notation.expansion import MAX_SOURCE_SYMBOLS, NotationReader
from scfgkit.rules.notation.tokens import statements
from scfgkit.rules.records import from_record
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.writer import shown_rule
from scfgkit.store.cache import open_derived
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import all_rules


def reversed_store(name: str, store: Store) -> Store:
    """A store that derives the same pairs, swapped, with the same scores.

    Raises RuleError for a rule that repeats or omits a gap, or whose target is too long to be a source.
    """
    if store.manifest.nonlinear_rules:
        raise _refusal(name, store)
    return open_derived(store, "reversed", _reversed_rules(name, store))


def _reversed_rules(name: str, store: Store) -> Iterator[Rule]:
    for rule in all_rules(store):
        if len(rule.target) > MAX_SOURCE_SYMBOLS:
            raise _refusal(name, store)
        yield _reversed(rule)


def _refusal(name: str, store: Store) -> RuleError:
    """The error for the first rule that can't be reversed."""
    line, rule = next((line, rule) for line, rule in _located_rules(name, store) if _fault(rule))
    others = f"; nor can {count - 1:,} more" if (count := store.manifest.nonlinear_rules) > 1 else ""
    shown = shorten(shown_rule(rule), 200, placeholder=" ...")
    return RuleError(f"the rule `{shown}` {_fault(rule)}, so it can't be reversed{others}", name, line)


def _located_rules(name: str, store: Store) -> Iterator[tuple[int | None, Rule]]:
    """The rules with their lines, where known. A store keeps none, so a hand-written file is read again."""
    if store.manifest.layout == "scfg" and os.path.isfile(name):
        reader = NotationReader()
        with TextFile(name) as file:
            for statement in statements(file.raw_lines(), name):
                yield from ((statement.line, from_record(record, "scfg")) for record in reader.records(statement))
    yield from ((None, rule) for rule in all_rules(store))


def _fault(rule: Rule) -> str | None:
    uses = Counter(rule.target)
    for gap in rule.source:
        if isinstance(gap, Gap) and uses[gap] != 1:
            return f"{'repeats' if uses[gap] else 'omits'} the gap {gap.label}"
    return f"has over {MAX_SOURCE_SYMBOLS} target symbols" if len(rule.target) > MAX_SOURCE_SYMBOLS else None


def _reversed(rule: Rule) -> Rule:
    gaps = [symbol for symbol in rule.target if isinstance(symbol, Gap)]
    renumbered: dict[str | Gap, Gap] = {gap: replace(gap, index=index) for index, gap in enumerate(gaps)}
    source, target = (tuple([renumbered.get(symbol, symbol) for symbol in side]) for side in (rule.target, rule.source))
    return replace(rule, source=source, target=target, alignment=tuple(sorted((j, i) for i, j in rule.alignment)))
