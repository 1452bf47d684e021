"""Warns of labels that a hand-written grammar uses but never defines. Its manifest lists them, so every run warns."""

import os
from collections.abc import Sequence

from scfgkit.log import logger
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.notation.parser import HOW_TO_WEIGH, is_bare_probability
from scfgkit.rules.notation.reader import folder_of
from scfgkit.rules.notation.tokens import OPERATORS
from scfgkit.rules.records import split_label_pair
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import left_hand_sides

MAX_WARNINGS = 10
MAX_COMPARED_LENGTH = 100  # of a label; difflib's time can grow with the cube of the length
MIN_SIMILARITY = 0.75  # difflib's ratio for one wrong letter in four
QUOTE_IT = "if it is a word, quote it"


def defined_labels(store: Store) -> set[str]:
    """The labels that have a rule. Unless the grammar is hand-written, labels that are only in gaps may count too."""
    return labels_of(store) - store.manifest.undefined.keys()


def labels_of(store: Store) -> set[str]:
    """The labels that a grammar's author knows: those of its open classes too, and no auxiliary ones."""
    labels = {label for pair in left_hand_sides(store) if not is_auxiliary(label := split_label_pair(pair)[0])}
    return labels | store.manifest.declarations.labels if store.manifest.declarations else labels


def warn_of_undefined_labels(grammars: Sequence[tuple[str, Store]]) -> None:
    """Each grammar is a name and a store. They are used together, so one may define what another uses."""
    if not any(store.manifest.undefined for _, store in grammars):
        return
    defined = set().union(*(defined_labels(store) for _, store in grammars))
    uses = [
        (_shown_file(name, store, file), line, label)
        for name, store in grammars
        for label, (file, line) in store.manifest.undefined.items()
        if label not in defined
    ]
    for file, line, label in uses[:MAX_WARNINGS]:
        logger.warning("%s:%d: no rule defines the label %s; %s", file, line, label, _advice(label, defined))
    if len(uses) > MAX_WARNINGS:
        logger.warning("more labels are not defined; `scfgkit inspect` lists those that derive nothing")


def nearest_label(label: str, labels: set[str]) -> str | None:
    from difflib import get_close_matches  # imported here, to keep it out of every start-up

    if len(label) > MAX_COMPARED_LENGTH:
        return None
    by_lower_case = {each.lower(): each for each in sorted(labels, reverse=True) if len(each) <= MAX_COMPARED_LENGTH}
    nearest = get_close_matches(label.lower(), by_lower_case, 1, MIN_SIMILARITY)
    return by_lower_case[nearest[0]] if nearest else None


def _shown_file(name: str, store: Store, file: str) -> str:
    if os.path.isdir(name):
        return file
    return os.path.normpath(os.path.join(folder_of(name), file)) if file in store.manifest.dependencies else name


def _advice(label: str, defined: set[str]) -> str:
    if label.lower() in ("ε", "ϵ", "eps", "epsilon"):
        return "write '' for no word"
    if is_bare_probability(label):
        return HOW_TO_WEIGH
    if label[0] == "{" or label[-1] == "}":
        return "write x? for an option, (x | y) for a group, and x* or x+ for a repeat"
    if (bare := label.strip(OPERATORS)) in defined:
        return f"an operator needs a label of the same grammar, so `% include` the file that defines {bare}"
    label = bare or label
    near = nearest_label(label, defined)
    if near and near.lower() == label.lower():  # `IN -> in` lacks quotes, but `S -> np VP` lacks capitals
        return f"{QUOTE_IT}; capitals count, so it is not the label {near}"
    # Where labels have capitals, a word without any is no misspelling of one: "very" is not Verb.
    return f"did you mean {near}?" if near and _capitals(near) == _capitals(label) else QUOTE_IT


def _capitals(label: str) -> tuple[bool, bool]:
    return label.islower(), label.isupper()
