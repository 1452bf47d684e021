"""Warns of the labels that a hand-written grammar uses and never defines. Its store keeps them, so each run can."""

import os
from collections.abc import Sequence

from scfgkit.log import logger
from scfgkit.rules.records import split_label_pair
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import left_hand_sides

MOST_WARNINGS = 10


def defined_labels(store: Store) -> set[str]:
    """Of a table in another layout, also those that only stand in gaps."""
    return {split_label_pair(pair)[0] for pair in left_hand_sides(store)} - store.manifest.undefined.keys()


def warn_of_undefined_labels(grammars: Sequence[tuple[str, Store]]) -> None:
    """They have their names, and are used together: one may define what another uses."""
    if not any(store.manifest.undefined for _, store in grammars):
        return
    defined = set().union(*(defined_labels(store) for _, store in grammars))
    uses = [
        (file if os.path.isdir(name) else name, line, label)
        for name, store in grammars
        for label, (file, line) in store.manifest.undefined.items()
        if label not in defined
    ]
    for file, line, label in uses[:MOST_WARNINGS]:
        logger.warning("%s:%d: no rule defines the label %s; %s", file, line, label, _advice(label, defined))
    if len(uses) > MOST_WARNINGS:
        logger.warning("more labels are not defined; `scfgkit inspect` lists those that derive nothing")


def nearest_label(label: str, labels: set[str]) -> str | None:
    from difflib import get_close_matches  # only a mistake needs it

    by_lower_case = {other.lower(): other for other in sorted(labels, reverse=True)}
    return next((by_lower_case[near] for near in get_close_matches(label.lower(), by_lower_case, 1, 0.5)), None)


def _advice(label: str, defined: set[str]) -> str:
    if label.lower() in ("ε", "ϵ", "eps", "epsilon"):
        return "write '' for no word"
    if label[0] in "({" or label[-1] in ")}*+?":
        return "the notation has no groups, options or repeats, so write rules for them"
    near = nearest_label(label, defined)
    return f"did you mean {near}?" if near else "if it is a word, quote it"
