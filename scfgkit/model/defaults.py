"""A Model from grammars alone. Features are named and scaled as in cdec, and glue is supplied if there is none."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress, no_progress
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.goal import COPY_RULES, COPY_WEIGHT, GLUE_WEIGHT, glue_for, own_goal
from scfgkit.model.model import (
    LanguageModel,
    Model,
    Naming,
    SentenceTables,
    Table,
    Weights,
    WordPenalty,
    with_files,
)
from scfgkit.model.tables import numbered_table
from scfgkit.store.grammar import GrammarLike, name_of, store_of
from scfgkit.store.reversal import reversed_store

LN_10 = math.log(10)
NAMINGS = {None: Naming(), "moses": Naming(), "cdec": Naming(), "joshua": Naming(sign=-1, numbers_named=False)}


def model_of_grammars(
    grammars: Sequence[GrammarLike],
    lms: Sequence[PathLike],
    dialect: str | None,
    progress: Progress = no_progress,
    reverse: bool = False,
) -> Model:
    if not grammars:
        raise ConfigError("name at least one grammar")
    if dialect not in NAMINGS:
        raise ConfigError(f"the dialect must be moses, cdec or joshua, not {dialect!r}")
    language_models = [
        LanguageModel(NgramModel(path), (f"LanguageModel_{index}" if index else "LanguageModel", 0), 1)
        for index, path in enumerate(lms)
    ]
    tables = [_table(grammar, NAMINGS[dialect], reverse, progress) for grammar in grammars]
    tables = [_as_glue(table, len(tables) == 1) if table.starts_sentences else table for table in tables]
    goal = own_goal(tables)
    if needs_glue := not (goal or any(table.starts_sentences for table in tables)):
        tables.append(glue_for(tables))

    scores = list(dict.fromkeys(name for table in tables for name, _ in table.slots if name != "Glue"))
    # These are Moses's starting weights, which suit log probabilities, converted to cdec's units.
    weights: Weights = {name: (1 / len(scores),) for name in scores}
    weights |= {lm.slot[0]: (0.5 * LN_10 / len(lms),) for lm in language_models}
    # A bonus per word offsets the language model's preference for short translations.
    weights |= {"WordPenalty": (-LN_10 if lms else 0.0,), "Glue": (GLUE_WEIGHT,), "PassThrough": (COPY_WEIGHT,)}
    model = Model(
        tables=tuple(tables),
        weights=weights,
        dense=tuple(weights),
        copy_rules=COPY_RULES,
        language_models=tuple(language_models),
        word_penalty=WordPenalty(("WordPenalty", 0), -1 / LN_10, counts_markers=False),
        sentence_tables=SentenceTables(naming=NAMINGS[dialect], is_reversed=reverse),
        default_goal=goal,
        has_default_limits=needs_glue,
    )
    return with_files(model, [*map(name_of, grammars), *lms])


def _as_glue(table: Table, is_alone: bool) -> Table:
    """A table that starts sentences has no span limit. Beside other tables, its one score is the feature Glue."""
    counts_glue = len(table.slots) == 1 and not (is_alone or table.store.manifest.goal)
    return replace(table, slots=(("Glue", 0),) if counts_glue else table.slots, max_span=0)


def _table(grammar: GrammarLike, naming: Naming, reverse: bool, progress: Progress) -> Table:
    table = numbered_table(name_of(grammar), store_of(grammar, progress), naming)
    if table.store.manifest.goal:
        table = replace(table, max_span=0, table_limit=0)
    return replace(table, store=reversed_store(table.name, table.store), forward=table.store) if reverse else table
