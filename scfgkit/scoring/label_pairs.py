"""A store's pairs of a target and a source label, numbered as they are met.

They are kept apart from ScoredTable, since a reference cycle would keep its rules in memory until garbage collection.
"""

from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.scoring.label_pairs import LabelPair
from cython.cimports.scfgkit.scoring.lexicon import Lexicon
from cython.cimports.scfgkit.scoring.types import ANY_SPAN

from scfgkit.rules.records import split_label_pair


class LabelPairs:
    def __init__(self, lexicon: Lexicon, default_label: str | None) -> None:
        """Every span has the source label `default_label`; with None, it has all."""
        self.lexicon = lexicon
        self.default_label = default_label
        self.items = vector[LabelPair]()

    def add(self, spelling: bytes) -> int:
        name, source_label = split_label_pair(spelling)
        label = self.lexicon.label_id(name)
        pair: LabelPair = LabelPair(label, label, ANY_SPAN)
        if self.default_label is not None and self.default_label != source_label:
            if source_label not in self.lexicon.source_labels:
                self.lexicon.source_labels.append(source_label)
            pair.gap_label = self.lexicon.label_id((label, source_label))
            pair.source_lhs = self.lexicon.source_labels.index(source_label)
        self.items.push_back(pair)
        return self.items.size() - 1
