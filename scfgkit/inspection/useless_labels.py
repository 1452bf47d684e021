"""The labels that can be in no derivation of a sentence."""

import numpy as np

from scfgkit.sampling.label_index import Array, LabelIndex


def barren_labels(index: LabelIndex) -> list[str]:
    """Those that derive nothing: they have no rule, or each of their rules needs such a label."""
    derives = np.zeros(len(index.label_ids), bool)
    known = -1
    while known < (known := derives.sum()):
        for part in index.parts:
            blocked = np.bincount(part.gap_families, ~derives[part.gap_labels], len(part.lhs))
            derives[part.lhs[blocked == 0]] = True
    return _without(index, derives)


def unreachable_labels(index: LabelIndex, goal: str) -> list[str]:
    """Those that no chain of rules leads to from the goal."""
    is_reached = np.array([label == goal for label in index.label_ids], bool)
    known = -1
    while known < (known := is_reached.sum()):
        for part in index.parts:
            is_reached[part.gap_labels[is_reached[part.lhs][part.gap_families]]] = True
    return _without(index, is_reached)


def _without(index: LabelIndex, marks: Array) -> list[str]:
    return sorted(label for label, number in index.label_ids.items() if not marks[number])
