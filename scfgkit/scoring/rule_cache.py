"""The ranked rules and the language model's states that last from one sentence to the next."""

from collections.abc import Sequence

import cython
from cython import cast
from cython.cimports.scfgkit.lm.states import LmScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.scoring.lexicon import Lexicon
from cython.cimports.scfgkit.scoring.scored_table import ScoredTable

from scfgkit.lm.combined import CombinedModel
from scfgkit.model.model import Model
from scfgkit.model.unary import UnaryOrder, unary_order
from scfgkit.native.heap import release_freed_memory
from scfgkit.scoring.shortlists import Shortlists

RULE_CACHE_BYTES = 42 << 20
# A search takes about this * length * min(length, span limit) bytes, as measured on the string-to-tree system of
# docs/performance.md. The rules make room for that, by up to three quarters of their limit.
SEARCH_BYTES = 10_000
COMPACT_SHARE = 8  # Compact sides may take an eighth as much again. More gains under 2% of the time.
LM_CACHE_BYTES = 8 << 20
INPUT_WORD_BYTES = 1 << 20  # Copied words are seldom seen again, and must not fill a long-lived cache.


class RuleCache:
    """The cache is emptied between sentences once it passes its size limits. No result depends on its contents."""

    def __init__(
        self,
        model: Model,
        rule_bytes: int = RULE_CACHE_BYTES,
        lm_bytes: int = LM_CACHE_BYTES,
        unary: UnaryOrder | None = None,
        shortlists: Sequence[Shortlists] = (),
    ) -> None:
        """`shortlists` are those of a cache whose model differs from this one only in having fewer tables."""
        self.model = model
        self.unary = unary or unary_order(model)
        self.shortlists = [*shortlists, *[Shortlists() for _ in model.tables[len(shortlists) :]]]
        self.lm = LmScorer(combined_lm(model))
        self.rule_bytes = rule_bytes
        self.lm_bytes = lm_bytes
        self.forget_rules()

    def forget_rules(self) -> None:
        """Start with empty tables. A forest that still refers to the old ones keeps them alive."""
        self.lexicon = Lexicon(self.model, self.lm.model, self.unary.levels)
        self.tables = self.new_tables(False)
        self.tree_tables = cast(list, [])
        self.compact_sides = Arena()

    def new_tables(self, for_trees: bool) -> list[ScoredTable]:
        return [
            ScoredTable(self.model, index, self.lexicon, self.lm, self.unary.cut, for_trees, shortlists)
            for index, shortlists in enumerate(self.shortlists)
        ]

    def rules_read(self) -> int:
        """How many rules have been ranked since the cache was last emptied."""
        return sum([table.rules_read for table in self.tables + self.tree_tables])

    def start_sentence(self, length: cython.size_t, is_tree: cython.bint) -> list:  # type: ignore[type-arg]
        """Empty whatever is over its limit, and return the tables to use. Earlier LM states may become invalid."""
        size = self.lexicon.size()
        max_span = length
        table: ScoredTable
        for table in self.tables + self.tree_tables:
            size += table.size()
            max_span = min(max_span, table.max_span)
        size += min(SEARCH_BYTES * length * max_span, self.rule_bytes // 4 * 3)
        is_lm_full: cython.bint = self.lm.size() > self.lm_bytes
        if is_lm_full:
            self.lm.reset()
        if size > self.rule_bytes or self.lexicon.input_bytes > INPUT_WORD_BYTES:
            self.forget_rules()
            release_freed_memory()
        elif is_lm_full or self.compact_sides.size > self.rule_bytes // COMPACT_SHARE:
            self.compact_sides = Arena()
            for table in self.tables + self.tree_tables:
                table.forget_compact_sides()
        if is_tree and not self.tree_tables:
            self.tree_tables = self.new_tables(True)
        return self.tree_tables if is_tree else self.tables


def combined_lm(model: Model) -> object:
    """The model's language models as the single one that a search queries, or None if it has none."""
    models = [lm.ngrams for lm in model.language_models]
    if len(models) < 2:
        return models[0] if models else None
    return CombinedModel(models, [weight / (model.lm_weight or 1) for weight in model.lm_weights])
