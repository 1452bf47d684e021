"""Making a model's tables, and looking words up in them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from scfgkit.errors import InputError, ScfgkitError
from scfgkit.files.paths import absolute_path
from scfgkit.model.model import Model, Naming, Table
from scfgkit.model.paths import first_existing
from scfgkit.rules.records import MARK
from scfgkit.store.cache import open_once
from scfgkit.store.reader import Store
from scfgkit.store.reversal import reversed_store


def numbered_table(name: str, store: Store, naming: Naming, **settings: Any) -> Table:
    """A table in which each score is a feature of its own, as in all dialects but Moses's."""
    slots = tuple((f"{naming.score_prefix}{index}", 0) for index in range(store.manifest.score_count))
    return Table(name, store, slots, naming, **settings)


def starts_a_rule(stores: Iterable[Store], word: str) -> bool:
    """Whether a word is the first word of some source side."""
    key = word.encode() + b" "
    return any(store.node(key) or store.node(MARK + key) for store in stores)


def with_all_features(model: Model) -> Model:
    """Make every slot that a model's parts name a dense feature. A new one has the weight 0, if it has none."""
    slots = [slot for lm in model.language_models for slot in (lm.slot, lm.unknown_slot)]
    slots += [slot for table in model.tables for slot in (*table.slots, table.rule_penalty)]
    slots += [penalty.slot for penalty in (model.word_penalty, model.source_word_penalty) if penalty]
    slots.append(model.copy_rules.slot)
    names = list(dict.fromkeys([*model.dense, *(slot[0] for slot in slots if slot)]))
    return replace(model, dense=tuple(names), weights=dict.fromkeys(names, (0.0,)) | model.weights)


def with_sentence_grammars(model: Model, paths: list[str]) -> Model:
    """The model with the grammars that a <seg> names."""
    settings = model.sentence_tables
    tables = []
    for path in paths:
        found = first_existing(path, [path, os.path.join(settings.folder, path)])
        if not found or not (os.path.isfile(found) or os.path.isdir(found)):
            raise InputError(f"there is no grammar file {path!r}")
        try:
            store = open_once(absolute_path(found))
            if store.manifest.declarations:
                raise InputError("a grammar with directives can't be added to one sentence", found)
            store = reversed_store(found, store) if settings.is_reversed else store
        except ScfgkitError as error:
            raise InputError(f"in this sentence's grammar, {error}") from error
        tables.append(
            numbered_table(path, store, settings.naming, max_span=settings.max_span, table_limit=settings.table_limit)
        )
    return with_all_features(replace(model, tables=(*model.tables, *tables)))
