"""A Model from grammars alone. Features are named and scaled as in cdec, and glue is supplied if there is none."""

import math
from collections.abc import Sequence

from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.model import (
    SENTENCE_END,
    SENTENCE_START,
    CopyRules,
    LanguageModel,
    Model,
    Table,
    Weights,
    WordPenalty,
)
from scfgkit.rules.records import split_label_pair
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.cache import open_generated, open_grammar
from scfgkit.store.reader import Store
from scfgkit.store.unpacking import left_hand_sides

LN_10 = math.log(10)
DEFAULT_LABEL = "X"


def model_of_grammars(grammars: Sequence[PathLike], lm: PathLike | None, progress: Progress | None = None) -> Model:
    if not grammars:
        raise ConfigError("name at least one grammar")
    language_model = LanguageModel(NgramModel(lm), ("LanguageModel", 0), 1) if lm is not None else None
    tables = [_table(str(path), open_grammar(path, progress=progress), len(grammars) == 1) for path in grammars]
    if not any(table.is_glue for table in tables):
        tables.append(_glue_for(tables))

    scores = list(dict.fromkeys(name for table in tables for name, _ in table.slots if name != "Glue"))
    # Moses's starting weights, which suit log probabilities, in cdec's units.
    weights: Weights = {name: (1 / len(scores),) for name in scores}
    if language_model:
        weights["LanguageModel"] = (0.5 * LN_10,)
    # A bonus per word offsets the language model's preference for short translations.
    weights |= {"WordPenalty": (-LN_10 if language_model else 0.0,), "Glue": (-0.5,), "PassThrough": (-10.0,)}
    return Model(
        tables=tuple(tables),
        weights=weights,
        dense=tuple(weights),
        copy_rules=CopyRules(("PassThrough", 0), ((DEFAULT_LABEL, 1.0),)),
        language_model=language_model,
        word_penalty=WordPenalty(("WordPenalty", 0), -1 / LN_10, counts_markers=False),
    )


def _table(name: str, store: Store, is_alone: bool) -> Table:
    table = Table(name, store, tuple((f"PhraseModel_{index}", 0) for index in range(store.manifest.score_count)))
    if not table.is_glue:
        return table
    slots = (("Glue", 0),) if len(table.slots) == 1 and not is_alone else table.slots
    return Table(name, store, slots, max_span=0)


def _glue_for(tables: list[Table]) -> Table:
    """Joins pieces of any label from left to right. Glue counts the joins: one less than the pieces."""
    labels = {split_label_pair(pair)[0] for table in tables for pair in left_hand_sides(table.store)} | {DEFAULT_LABEL}
    goal = "GOAL"
    while goal in labels:
        goal += "'"
    sides: list[tuple[tuple[str | Gap, ...], float]] = [((Gap(goal, 0), SENTENCE_END), 0)]
    for label in sorted(labels):
        sides += [((SENTENCE_START, Gap(label, 0)), 0), ((Gap(goal, 0), Gap(label, 1)), 1)]
    store = open_generated([Rule(goal, side, side, (value,)) for side, value in sides])
    return Table("glue", store, (("Glue", 0),), scores_are_probabilities=False, max_span=0)
