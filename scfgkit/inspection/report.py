"""The public function `inspect_grammar`, and its report."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from scfgkit.arguments import as_progress, as_text, as_texts
from scfgkit.errors import ConfigError
from scfgkit.files.reading import Progress, split_words
from scfgkit.inspection.text_coverage import Coverage, coverage_of
from scfgkit.model.goal import checked_goal
from scfgkit.model.model import CopyRules, Model, Naming, Table
from scfgkit.model.tables import numbered_table, with_all_features
from scfgkit.rules.dialects import usual_goal
from scfgkit.rules.records import pattern_of
from scfgkit.rules.rule import Gap, Layout, Rule
from scfgkit.store.grammar import GrammarLike, as_grammar, name_of, store_of
from scfgkit.store.reader import Store
from scfgkit.store.undefined import labels_of, warn_of_undefined_labels
from scfgkit.store.unpacker import all_rules, rules_of
from scfgkit.store.written_rules import written_rules

ANY = "*"
MAX_RULES_READ = 100_000  # a larger table is searched for useless labels only if a goal is named

_GAP = re.compile(r"(?:\[(?P<source>[^\[\]]+)\](?=\[))?\[(?P<label>.+?)(?:,[0-9]+)?\]")


@dataclass(frozen=True)
class GrammarReport:
    """What `inspect_grammar` found."""

    layout: Layout
    rules: int
    source_sides: int
    """The number of distinct source sides. Sides that differ only in their gaps' labels count apart."""
    unary_rules: int
    empty_rules: int
    """The number of rules with an empty source side."""
    nonlinear_rules: int
    """The number of rules whose target repeats or omits a gap."""
    scopes: dict[int, int]
    """The number of rules of each scope."""
    labels: list[str]
    features: list[str]
    """The names that a Decoder without a configuration gives the scores, and then the sparse features."""
    lists_all_features: bool
    """False if the store has too many sparse features to list them all."""
    bytes: int
    """The size of the store."""
    bytes_per_rule: float
    matches: list[Rule] | None
    """The rules with the given source side, or None if none was given."""
    coverage: Coverage | None
    """The coverage of the given sentences, or None if none were given."""
    goal: str | None = None
    unreachable_labels: list[str] | None = None
    """The labels that the goal does not lead to, or None without a goal."""
    barren_labels: list[str] | None = None
    """The labels that derive nothing, or None for a large table without a goal, whose rules are not read."""


def inspect_grammar(
    grammar: GrammarLike,
    *,
    source: str | None = None,
    sentences: Iterable[str] | None = None,
    goal: str | None = None,
    progress: Progress | None = None,
) -> GrammarReport:
    """Describe a grammar, its rules for a `source` such as "la [X] du [*]", and its coverage of `sentences`."""
    grammar = as_grammar("grammar", grammar)
    source = None if source is None else as_text("source side", source)
    sentences = None if sentences is None else as_texts("sentences", sentences)
    store = store_of(grammar, progress := as_progress(progress))
    manifest = store.manifest
    if sentences is not None and manifest.declarations:
        raise ConfigError("a grammar with directives has no coverage; decode the text instead", name_of(grammar))
    table = numbered_table(name_of(grammar), store, Naming())
    warn_of_undefined_labels([(table.name, store)])
    labels = labels_of(store)
    goal = manifest.goal if goal is None else checked_goal(as_text("goal", goal), labels, table.name)
    unreachable = barren = None
    if goal or manifest.rules <= MAX_RULES_READ:
        goal = goal or usual_goal(labels)
        unreachable, barren = _useless_labels(table, goal, progress)
    rule_count = sum(1 for _ in written_rules(all_rules(store))) if manifest.is_extended else manifest.rules
    sparse = sorted(table.sparse_feature(name)[0] for name in manifest.sparse_features)
    return GrammarReport(
        layout=manifest.layout,
        rules=rule_count,
        source_sides=manifest.source_sides,
        unary_rules=manifest.unary_rules,
        empty_rules=manifest.empty_rules,
        nonlinear_rules=manifest.nonlinear_rules,
        scopes={scope: count for scope, count in enumerate(manifest.scopes) if count},
        labels=sorted(labels),
        features=list(dict.fromkeys([*(name for name, _ in table.slots), *sparse])),
        lists_all_features=manifest.lists_all_features,
        bytes=manifest.size,
        bytes_per_rule=manifest.size / rule_count if rule_count else 0.0,
        matches=None if source is None else list(written_rules(_rules_for(store, source))),
        coverage=None if sentences is None else coverage_of(store, sentences),
        goal=goal,
        unreachable_labels=unreachable,
        barren_labels=barren,
    )


def _useless_labels(table: Table, goal: str | None, progress: Progress) -> tuple[list[str] | None, list[str]]:
    from scfgkit.inspection.useless_labels import barren_labels, unreachable_labels  # NumPy is slow to import
    from scfgkit.sampling.label_index import LabelIndex

    index = LabelIndex(with_all_features(Model((table,), {}, (), CopyRules(None, ()))), table, progress)
    return unreachable_labels(index, goal) if goal else None, barren_labels(index)


def _rules_for(store: Store, source: str) -> list[Rule]:
    if re.search("[\ud800-\udfff]", source):
        raise ConfigError("the source side is not valid UTF-8")
    tokens = [_GAP.fullmatch(token) or token for token in split_words(source)]
    pattern = pattern_of(token if isinstance(token, str) else Gap(ANY, 0) for token in tokens)
    return [
        rule
        for rule in rules_of(store, pattern)
        if all(
            _fits(symbol, token, rule.layout)
            for symbol, token in zip(rule.source, tokens, strict=True)
            if isinstance(symbol, Gap) and not isinstance(token, str)
        )
    ]


def _fits(gap: Gap, written: re.Match[str], layout: Layout) -> bool:
    if written["source"]:
        return written["source"] in (ANY, gap.source_label) and written["label"] in (ANY, gap.label)
    return written["label"] in (ANY, gap.label) or (layout == "moses" and written["label"] == gap.source_label)
