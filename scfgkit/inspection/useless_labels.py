"""The labels that can be in no derivation of a sentence."""

from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.sampling.label_index import Array, IndexPart, LabelIndex

# Horn clauses over labels: each clause's head, the labels of all bodies, and the clause of each of those labels.
Clauses = tuple[Array, Array, Array]


def barren_labels(index: LabelIndex) -> list[str]:
    """The labels that derive nothing. A label derives something if all the gaps of one of its rules do."""
    declarations = index.table.store.manifest.declarations
    return _unproven(
        index, declarations.labels if declarations else (), lambda part: (part.lhs, part.gap_labels, part.gap_families)
    )


def unreachable_labels(index: LabelIndex, goal: str) -> list[str]:
    """The labels that the goal does not lead to. A gap's label is reached if its rule's left-hand side is."""
    return _unproven(
        index, [goal], lambda part: (part.gap_labels, part.lhs[part.gap_families], np.arange(len(part.gap_labels)))
    )


def _unproven(index: LabelIndex, axioms: Collection[str], clauses_of: Callable[[IndexPart], Clauses]) -> list[str]:
    is_proven = np.array([label in axioms for label in index.label_ids], bool)
    count = -1
    while count < (count := is_proven.sum()):  # only one part of the index is in memory at a time
        for part in index.parts:
            _prove(is_proven, *clauses_of(part))
    return sorted(label for label, number in index.label_ids.items() if not (is_proven[number] or is_auxiliary(label)))


def _prove(is_proven: Array, heads: Array, body_labels: Array, body_clauses: Array) -> None:
    """Mark every label that follows from the clauses, in linear time (Dowling and Gallier 1984)."""
    is_open = ~is_proven[body_labels] & ~is_proven[heads][body_clauses]
    missing = np.bincount(body_clauses[is_open], minlength=len(heads))
    waiting = defaultdict(list)
    for label, clause in zip(body_labels[is_open].tolist(), body_clauses[is_open].tolist(), strict=True):
        waiting[label].append(clause)
    agenda = heads[(missing == 0) & ~is_proven[heads]].tolist()
    while agenda:
        is_proven[label := agenda.pop()] = True
        for clause in waiting.pop(label, ()):
            missing[clause] -= 1
            if not missing[clause]:
                agenda.append(heads[clause])
