"""Glue rules, which join the pieces of a sentence in their order (Chiang 2007): making them, and recognising them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from scfgkit.model.model import SENTENCE_END, SENTENCE_START, WHOLE, Slot, Table
from scfgkit.rules.records import pattern_of
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.cache import open_generated
from scfgkit.store.unpacker import all_rules, rules_of


class GlueRule(NamedTuple):
    """A rule whose target is the same as its source. `value` is that of the glue feature."""

    side: tuple[str | Gap, ...]
    value: int = 0


def glue_rules(
    top: str, labels: Iterable[str], first: Iterable[GlueRule], *, ends: bool = True, wholes: Iterable[str] = ()
) -> list[GlueRule]:
    """The rules `first`, then `top </s>` if it `ends` sentences, the `marker_rules` of `wholes`, and `top label`."""
    end = [GlueRule((Gap(top, 0), SENTENCE_END))] if ends else []
    joins = [GlueRule((Gap(top, 0), Gap(label, 1)), 1) for label in sorted(labels)]
    return [*first, *end, *marker_rules(wholes), *joins]


def marker_rules(labels: Iterable[str]) -> list[GlueRule]:
    """The rule `<s> label </s>` for each label, which makes one piece a whole sentence."""
    return [GlueRule((SENTENCE_START, Gap(label, 0), SENTENCE_END)) for label in sorted(labels)]


def glue_table(top: str, rules: Iterable[GlueRule], slot: Slot | None = None, **settings: Any) -> Table:
    """A table of the rules, with `top` on their left. Their values are those of the feature `slot`."""
    made = [Rule(top, side, side, (value,) if slot else (), layout="hiero") for side, value in rules]
    return Table("glue", open_generated(made), (slot,) if slot else (), max_span=0, table_limit=0, **settings)


def is_glue_rule(rule: Rule) -> bool:
    """Whether a rule has no words but the sentence markers, and keeps its gaps in order."""
    symbols = [symbol for symbol in rule.source if symbol not in (SENTENCE_START, SENTENCE_END)]
    return rule.source == rule.target and all(isinstance(symbol, Gap) for symbol in symbols)


def is_glue_table(table: Table) -> bool:
    """Whether a table that is not hand-written has only glue rules, and one of them joins several pieces."""
    joins = False
    for rule in all_rules(table.store) if table.starts_sentences and table.store.manifest.goal is None else ():
        if not is_glue_rule(rule):
            return False
        joins |= sum(isinstance(symbol, Gap) for symbol in rule.source) > 1
    return joins


def marked_label(table: Table) -> str | None:
    """The label that a table of `marker_rules` makes a whole sentence of, such as the goal of a cdec.ini."""
    rule = next(rules_of(table.store, pattern_of(marker_rules([WHOLE])[0].side)), None)
    return rule.source[1].label if rule and rule.lhs == WHOLE and isinstance(rule.source[1], Gap) else None
