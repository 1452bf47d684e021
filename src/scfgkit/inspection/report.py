"""`inspect_grammar`, as users of the library see it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from scfgkit.errors import ConfigError
from scfgkit.files.arguments import as_path, as_progress, as_text, as_texts
from scfgkit.files.reading import PathLike, Progress, split_words
from scfgkit.inspection.matching_text import Coverage, coverage_of
from scfgkit.model.model import Naming
from scfgkit.model.tables import numbered_table
from scfgkit.rules.records import pattern_of, split_label_pair
from scfgkit.rules.rule import Gap, Layout, Rule
from scfgkit.store.cache import open_grammar
from scfgkit.store.reader import Store
from scfgkit.store.unpacking import left_hand_sides, rules_of

ANY = "*"

_GAP = re.compile(r"(?:\[(?P<source>[^\[\]]+)\](?=\[))?\[(?P<label>.+?)(?:,[0-9]+)?\]")


@dataclass(frozen=True)
class GrammarReport:
    """What `inspect_grammar` found."""

    layout: Layout
    rules: int
    source_sides: int
    """Distinct ones, with their gaps' labels."""
    unary_rules: int
    empty_rules: int
    """Those with an empty source side."""
    nonlinear_rules: int
    """Those whose target repeats or omits a gap."""
    scopes: dict[int, int]
    """The number of rules of each scope."""
    labels: list[str]
    features: list[str]
    """As a Decoder without a configuration names them: the scores, then the sparse ones."""
    lists_all_features: bool
    """A store lists only so many sparse features."""
    bytes: int
    """Of the store."""
    bytes_per_rule: float
    matches: list[Rule] | None
    """If a source side was given."""
    coverage: Coverage | None
    """If sentences were given."""


def inspect_grammar(
    grammar: PathLike,
    *,
    source: str | None = None,
    sentences: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> GrammarReport:
    """What a store or text table holds, its rules for a `source` such as "la [X] du [*]", and what it covers."""
    grammar = as_path("grammar", grammar)
    source = None if source is None else as_text("source side", source)
    sentences = None if sentences is None else as_texts("sentences", sentences)
    store = open_grammar(grammar, progress=as_progress(progress))
    manifest = store.manifest
    table = numbered_table(grammar, store, Naming())
    sparse = sorted(table.sparse_feature(name)[0] for name in manifest.sparse_features)
    size = sum(file["size"] for file in manifest.files.values())
    return GrammarReport(
        layout=manifest.layout,
        rules=manifest.rules,
        source_sides=manifest.source_sides,
        unary_rules=manifest.unary_rules,
        empty_rules=manifest.empty_rules,
        nonlinear_rules=manifest.nonlinear_rules,
        scopes={scope: count for scope, count in enumerate(manifest.scopes) if count},
        labels=sorted({split_label_pair(pair)[0] for pair in left_hand_sides(store)}),
        features=list(dict.fromkeys([*(name for name, _ in table.slots), *sparse])),
        lists_all_features=manifest.lists_all_features,
        bytes=size,
        bytes_per_rule=size / manifest.rules if manifest.rules else 0.0,
        matches=None if source is None else _rules_for(store, source),
        coverage=None if sentences is None else coverage_of(store, sentences),
    )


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
