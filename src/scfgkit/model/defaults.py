"""A Model from grammars alone. Features are named and scaled as in cdec, and glue is supplied if there is none."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.model import (
    SENTENCE_END,
    SENTENCE_START,
    CopyRules,
    LanguageModel,
    Model,
    Naming,
    SentenceTables,
    Table,
    Weights,
    WordPenalty,
    with_files,
)
from scfgkit.model.tables import GlueSide, glue_table, numbered_table
from scfgkit.rules.records import split_label_pair
from scfgkit.rules.rule import Gap
from scfgkit.store.cache import open_grammar
from scfgkit.store.unpacking import left_hand_sides

LN_10 = math.log(10)
DEFAULT_LABEL = "X"
NAMINGS = {None: Naming(), "moses": Naming(), "cdec": Naming(), "joshua": Naming(sign=-1, numbers_named=False)}


def model_of_grammars(
    grammars: Sequence[PathLike], lms: Sequence[PathLike], dialect: str | None, progress: Progress | None = None
) -> Model:
    if not grammars:
        raise ConfigError("name at least one grammar")
    if dialect not in NAMINGS:
        raise ConfigError(f"the dialect must be moses, cdec or joshua, not {dialect!r}")
    language_models = [
        LanguageModel(NgramModel(path), (f"LanguageModel_{index}" if index else "LanguageModel", 0), 1)
        for index, path in enumerate(lms)
    ]
    tables = [numbered_table(str(path), open_grammar(path, progress=progress), NAMINGS[dialect]) for path in grammars]
    tables = [_as_glue(table, len(tables) == 1) if table.is_glue else table for table in tables]
    if not any(table.is_glue for table in tables):
        tables.append(_glue_for(tables))

    scores = list(dict.fromkeys(name for table in tables for name, _ in table.slots if name != "Glue"))
    # Moses's starting weights, which suit log probabilities, in cdec's units.
    weights: Weights = {name: (1 / len(scores),) for name in scores}
    weights |= {lm.slot[0]: (0.5 * LN_10 / len(lms),) for lm in language_models}
    # A bonus per word offsets the language model's preference for short translations.
    weights |= {"WordPenalty": (-LN_10 if lms else 0.0,), "Glue": (-0.5,), "PassThrough": (-10.0,)}
    model = Model(
        tables=tuple(tables),
        weights=weights,
        dense=tuple(weights),
        copy_rules=CopyRules(("PassThrough", 0), ((DEFAULT_LABEL, 1.0),)),
        language_models=tuple(language_models),
        word_penalty=WordPenalty(("WordPenalty", 0), -1 / LN_10, counts_markers=False),
        sentence_tables=SentenceTables(naming=NAMINGS[dialect]),
    )
    return with_files(model, [*grammars, *lms])


def _as_glue(table: Table, is_alone: bool) -> Table:
    return replace(table, slots=(("Glue", 0),) if len(table.slots) == 1 and not is_alone else table.slots, max_span=0)


def _glue_for(tables: list[Table]) -> Table:
    """Joins pieces of any label from left to right. Glue counts the joins: one less than the pieces."""
    labels = {split_label_pair(pair)[0] for table in tables for pair in left_hand_sides(table.store)} | {DEFAULT_LABEL}
    goal = "GOAL"
    while goal in labels:
        goal += "'"
    sides: list[tuple[GlueSide, float]] = [((Gap(goal, 0), SENTENCE_END), 0)]
    for label in sorted(labels):
        sides += [((SENTENCE_START, Gap(label, 0)), 0), ((Gap(goal, 0), Gap(label, 1)), 1)]
    return glue_table(goal, sides, ("Glue", 0))
