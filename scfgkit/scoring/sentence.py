"""The input of the parser: a lattice between the two markers, with its words numbered and its arcs scored."""

from operator import itemgetter
from typing import Any

import cython
from cython import address
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key, scramble
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.sentence import ArcPath, WordArc

from scfgkit.inputs.lattice import Lattice
from scfgkit.model.model import SENTENCE_END, SENTENCE_START, Model

NO_KEY = b"\n"  # no pattern holds a newline
UNREACHABLE = cython.declare(cython.int, (1 << 30) + 1)


class Sentence:
    """No rule of a table matches a word that an exclusive span rule reads, or one that is spelled like a marker."""

    def __init__(self, lattice: Lattice, model: Model) -> None:
        self.length = lattice.last_node + 2
        penalty = model.source_word_penalty
        per_word = ((penalty.slot[0], penalty.per_word),) if penalty else ()
        # Each arc is its start, end, word, features, and what a copy of it writes. For a marker that is None.
        arcs: list[Any] = [(0, 1, SENTENCE_START, (), None)]
        arcs += [(a.start + 1, a.end + 1, a.word, a.features + per_word, a.copy or a.word) for a in lattice.arcs]
        arcs += [(node + 1, self.length, SENTENCE_END, features, None) for node, features in lattice.endings]
        arcs.sort(key=itemgetter(0))
        self.reserved = {i + 1 for rule in lattice.rules if rule.is_exclusive for i in range(rule.start, rule.end)}

        self.arcs = vector[WordArc]()
        self.first_arc = vector[cython.int]()
        ids: dict[bytes, int] = {}
        for start, end, word, features, copy in arcs:
            is_hidden = start in self.reserved or (word in (SENTENCE_START, SENTENCE_END) and copy is not None)
            key = NO_KEY if is_hidden else word.encode() + b" "
            score = sum([model.sparse_weight(name) * value for name, value in features]) if features else 0
            self.first_arc.resize(start + 1, self.arcs.size())
            self.arcs.push_back(WordArc(ids.setdefault(key, len(ids)), start, end, len(features) > 0, score))
        self.first_arc.resize(self.length + 2, self.arcs.size())
        self.keys = list(ids)
        self.arc_words = [arc[4] and arc[2].encode() for arc in arcs]
        self.arc_copies = [arc[4] and arc[4].encode() for arc in arcs]
        self.arc_features = [arc[3] for arc in arcs]
        self.has_one_path = [arc[:2] for arc in arcs] == [(start, start + 1) for start in range(self.length)]
        self.tree_labels = (
            None if lattice.labels is None else {(i + 1, j + 1): v for (i, j), v in lattice.labels.items()}
        )
        self.widths = vector[cython.int]()
        self.paths = vector[ArcPath]()
        self.paths.push_back(ArcPath(0, 0, 0, 0))
        self.path_ids: IdMap

    def measure_from(self, start: cython.int) -> cython.int:
        """Set `widths` for the spans from `start`. In a lattice, a span is as wide as its shortest path."""
        self.widths.assign(self.length + 1, UNREACHABLE)
        self.widths[start] = 0
        for index in range(self.first_arc[start], self.first_arc[self.length]):
            arc = self.arcs[index]
            self.widths[arc.end] = min(self.widths[arc.end], self.widths[arc.start] + 1)
        return 0

    def last_end(self, start: cython.int, max_span: cython.int) -> cython.int:
        """The last end of a span from `start` that is within the span limit. Call `measure_from(start)` first."""
        end = self.length
        while end > start and self.widths[end] > max_span:
            end -= 1
        return end

    def max_positions(self, max_span: cython.int) -> cython.int:
        """The most positions that any span within the limit covers."""
        if self.has_one_path or max_span >= self.length:
            return min(max_span, self.length)
        positions: cython.int = 0
        for start in range(self.length):
            self.measure_from(start)
            positions = max(positions, self.last_end(start, max_span) - start)
        return positions

    def extend_path(self, path: cython.int, arc: cython.int) -> cython.int:
        extended: cython.size_t = intern(address(self.path_ids), pair_key(path, arc), self.paths.size())
        if extended == self.paths.size():
            key = pair_key(scramble(pair_key(self.paths[path].key >> 32, arc + 1)), extended)
            self.paths.push_back(ArcPath(path, arc, self.paths[path].score + self.arcs[arc].score, key))
        return extended

    def add_features(self, path: cython.int, totals: FeatureVector) -> cython.int:
        while path:
            for name, value in self.arc_features[self.paths[path].arc]:
                totals.add_named(name, value)
            path = self.paths[path].parent
        return 0
