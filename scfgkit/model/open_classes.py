"""Gives a model the declarations of its hand-written grammars, and the lists that the user adds."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from scfgkit.arguments import as_items, as_path, as_text, wrong_argument
from scfgkit.errors import ConfigError
from scfgkit.files.entries import list_entries
from scfgkit.files.reading import PathLike, is_utf8
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.model.glue import is_glue_table, marked_label
from scfgkit.model.model import Model, with_files
from scfgkit.rules.declarations import JOIN, Declarations, Entry
from scfgkit.store.undefined import nearest_label

# For each label, a file of entries; or the entries, which a mapping gives their values.
Lists = Mapping[str, PathLike | Mapping[str, str] | Sequence[str]]
CheckedLists = list[tuple[str, str | list[tuple[str, str]]]]


def as_lists(name: str, value: Any) -> CheckedLists:
    """Besides a mapping, this takes the command line's `LABEL=FILE` strings."""
    if isinstance(value, Mapping):
        return [(as_text("label of a list", label), _as_entries(label, each)) for label, each in value.items()]
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        if bad := [each for each in value if not all(each.partition("="))]:
            raise ConfigError(f"a list is given as LABEL=FILE, not as {bad[0]!r}")
        return [each.partition("=")[::2] for each in value]
    raise wrong_argument(name, "a dict of labels and their entries", value)


def _as_entries(label: str, value: Any) -> str | list[tuple[str, str]]:
    if isinstance(value, str | bytes | os.PathLike):
        return as_path(f"file of the list {label}", value)
    texts = value if isinstance(value, Mapping | set | frozenset) else as_items(f"list {label}", value, "some entries")
    entries = []
    for text in texts:
        written = as_text(f"value of {text!r} in the list {label}", value[text]) if isinstance(value, Mapping) else ""
        text = as_text(f"entry of the list {label}", text)
        if not text.strip() or not (text.isascii() or is_utf8(text.encode(errors="surrogatepass"))):
            raise wrong_argument(f"entries of the list {label}", "texts that are not blank", text)
        if not is_utf8(written.encode(errors="surrogatepass")) or (isinstance(value, Mapping) and not written):
            raise wrong_argument(f"values of the list {label}", "texts that are not empty", written)
        entries.append((text, written))
    return entries


def given_entries(declarations: Declarations | None, lists: CheckedLists) -> Iterator[Entry]:
    labels = declarations.labels if declarations else set()
    for label, given in lists:
        if not declarations or label not in labels:
            advice = f"did you mean {near}?" if (near := nearest_label(label, labels)) else f"add `% list {label}`"
            raise ConfigError(f"a list is given for {label}, but the grammar declares no such open class; {advice}")
        rows = list_entries(label, given) if isinstance(given, str) else ((label, *entry) for entry in given)
        for _, text, value in rows:
            yield declarations.entry(label, *((value or text, text) if declarations.is_reversed else (text, value)))


def with_declarations(model: Model, lists: CheckedLists) -> Model:
    """Call it once the model has its goal."""
    tables = [table for table in model.tables if table.store.manifest.declarations]
    if model.inputs.declared or not tables:
        list(given_entries(None, lists))  # This refuses any list.
        return model
    from scfgkit.inputs.declared import DeclaredInput  # Importing it would slow the start of every other model.

    own = [table.store.manifest.declarations or Declarations() for table in tables]
    others = [t for t in model.tables if t not in tables and not (is_glue_table(t) or marked_label(t))]
    modes = {(each.input, each.is_exact) for each in [*own, *[Declarations()] * bool(others)]}
    if len(modes) > 1 or len({each.language for each in own} - {""}) > 1:
        names = " and ".join(table.name for table in [*tables, *others][:5])
        raise ConfigError(f"{names} differ in `% input`, `% output` or `% language`; let one `% include` the others")
    # What can stand next to a wildcard is only known for a grammar alone, under its own goal.
    is_alone = len(tables) == 1 and not others and model.goal == tables[0].store.manifest.goal
    joins = [use for each in own for use in each.neighbours.get(JOIN, ())]
    merged = replace(
        own[0],
        language=max(each.language for each in own),
        classes=tuple(dict.fromkeys(item for each in own for item in each.classes)),
        skipped=tuple(item for each in own for item in each.skipped),
        signs=tuple(item for each in own for item in each.signs),
        vocabulary=tuple(item for each in own for item in each.vocabulary),
        entries=Declarations.entries,
        neighbours=own[0].neighbours if is_alone else {JOIN: joins},
        required=own[0].required if is_alone else {},
    )
    indexes = [*(EntryIndex(each.entry_columns()) for each in own), EntryIndex.of(given_entries(merged, lists))]
    # A span rule's log probability counts as a score of the first table.
    declared = DeclaredInput(merged, indexes, model.tables[0].slots[0][0] if model.tables[0].slots else "Skipped")
    files = [given for _, given in lists if isinstance(given, str)]
    return with_files(replace(model, inputs=replace(model.inputs, declared=declared)), files)


class CallLists:
    """Indexes the lists that come with calls. The latest index is kept, since most calls give the same lists again."""

    def __init__(self, model: Model) -> None:
        self._declarations = model.inputs.declared.declarations if model.inputs.declared else None
        self._latest: tuple[object, EntryIndex | None] = (None, None)

    def index(self, lists: Any) -> EntryIndex | None:
        if lists is None:
            return None
        # A file or an iterator can change without comparing unequal.
        can_compare = type(lists) is dict and all(type(each) in (dict, list, set, tuple) for each in lists.values())
        copy, index = self._latest
        if not (can_compare and lists == copy):
            index = EntryIndex.of(given_entries(self._declarations, as_lists("lists", lists)))
            if can_compare:
                self._latest = {label: type(each)(each) for label, each in lists.items()}, index
        return index
