"""A grammar with its sides swapped."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

from scfgkit.errors import RuleError
from scfgkit.files.reading import TextFile
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.declarations import JOIN, Declarations
from scfgkit.rules.notation.expansion import MAX_SOURCE_SYMBOLS
from scfgkit.rules.notation.reader import NotationReader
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
    declarations = store.manifest.declarations and _swapped(name, store.manifest.declarations)
    if store.manifest.nonlinear_rules:
        raise _refusal(name, store)
    return open_derived(store, "reversed", _reversed_rules(name, store, declarations))


def _swapped(name: str, found: Declarations) -> Declarations:
    """Open classes that write what they read work both ways, and the entries of files swap with their values."""
    one_way = {
        f"% input {found.input}": found.input != "words",
        "% output exact": found.is_exact,
        "% skip": found.skipped,
        "~": JOIN in found.neighbours,
        **{f"as {each.quoting}": each.quoting for each in found.classes},
    }
    if feature := next((feature for feature, is_used in one_way.items() if is_used), None):
        raise RuleError(f"a grammar with `{feature}` can't be reversed; write one for the other direction", name)
    entries = [found.entry(label, value or text, text) for _, label, text, value in found.stored_entries()]
    return replace(found.with_entries(entries), is_reversed=True)


def _reversed_rules(name: str, store: Store, declarations: Declarations | None) -> Iterator[Rule]:
    for rule in all_rules(store):
        if len(rule.target) > MAX_SOURCE_SYMBOLS:
            raise _refusal(name, store)
        yield _reversed(rule, declarations)


def _refusal(name: str, store: Store) -> RuleError:
    """The error for the first rule that can't be reversed."""
    file, line, rule = next(each for each in _located_rules(name, store) if _fault(each[2]))
    others = f"; nor can {count - 1:,} more" if (count := store.manifest.nonlinear_rules) > 1 else ""
    others *= not store.manifest.is_extended  # There the count is of expanded rules.
    shown = "a rule" if is_auxiliary(rule.lhs) else f"the rule `{shorten(shown_rule(rule), 200, placeholder=' ...')}`"
    return RuleError(f"{shown} {_fault(rule)}, so it can't be reversed{others}", file, line)


def _located_rules(name: str, store: Store) -> Iterator[tuple[str, int | None, Rule]]:
    """The rules with their files and lines, where known. A store keeps none, so a hand-written file is read again."""
    if store.manifest.layout == "scfg" and os.path.isfile(name):
        with TextFile(name) as file:
            for statement, records in NotationReader().records(file.chunks(), name):
                yield from ((statement.file, statement.line, from_record(record, "scfg")) for record in records)
    yield from ((name, None, rule) for rule in all_rules(store))


def _fault(rule: Rule) -> str | None:
    uses = Counter(rule.target)
    for gap in rule.source:
        if isinstance(gap, Gap) and uses[gap] != 1:
            return f"{'repeats' if uses[gap] else 'omits'} the gap {gap.label}"
    return f"has over {MAX_SOURCE_SYMBOLS} target symbols" if len(rule.target) > MAX_SOURCE_SYMBOLS else None


def _reversed(rule: Rule, declarations: Declarations | None) -> Rule:
    gaps = [symbol for symbol in rule.target if isinstance(symbol, Gap)]
    renumbered: dict[str | Gap, Gap] = {gap: replace(gap, index=index) for index, gap in enumerate(gaps)}
    source, target = (tuple([renumbered.get(symbol, symbol) for symbol in side]) for side in (rule.target, rule.source))
    alignment = tuple(sorted((j, i) for i, j in rule.alignment))
    return replace(rule, source=source, target=target, alignment=alignment, declarations=declarations)
