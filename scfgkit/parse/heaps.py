"""The best productions of each span that begins at the current start position."""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.ordering import make_heap_by, pop_heap_by, sort_by
from cython.cimports.scfgkit.parse.heaps import ranks_before
from cython.cimports.scfgkit.parse.types import CellPtr, CellPtrs, Production
from cython.cimports.scfgkit.scoring.types import PatternPtr, RuleGroupPtr


class ProductionHeaps:
    def __init__(self, length: cython.size_t, limit: int) -> None:
        self.limit = min(limit or 1 << 30, 1 << 30)
        self.by_end = vector[vector[Production]]()
        self.by_end.resize(length + 1)
        self.thresholds = vector[cython.double](length + 1, -INFINITY)
        self.arena = Arena()

    def add(
        self,
        end: cython.int,
        estimate: cython.double,
        pattern: PatternPtr,
        group: RuleGroupPtr,
        children: CellPtrs,
        path: uint64_t,
    ) -> cython.int:
        """Keep a production if it is among the best. `children` is copied."""
        kept = address(self.by_end[end])
        was_full: cython.bint = kept.size() == self.limit
        kept.emplace_back()
        production = address(kept.back())
        production.estimate, production.pattern, production.group = estimate, pattern, group
        production.children, production.path = children, path
        if was_full and not ranks_before(production[0], kept.front()):
            kept.pop_back()
            return 0
        if was_full and kept.front().pattern.arity >= pattern.arity:
            production.children = kept.front().children
        else:
            production.children = cast(CellPtrs, self.arena.allocate(pattern.arity * sizeof(CellPtr)))
        for gap in range(pattern.arity):
            production.children[gap] = children[gap]
        if was_full:  # the new production takes the place of the worst
            pop_heap_by(kept.begin(), kept.end(), ranks_before)
            kept.pop_back()
        elif kept.size() == self.limit:
            make_heap_by(kept.begin(), kept.end(), ranks_before)
        if kept.size() == self.limit:
            self.thresholds[end] = max(self.thresholds[end], kept.front().estimate)
        return 0

    def rank(self, end: cython.int) -> cython.int:
        """Put a finished span's productions in order, the best first."""
        sort_by(self.by_end[end].begin(), self.by_end[end].end(), ranks_before)
        return 0

    def clear(self) -> cython.int:
        for end in range(self.by_end.size()):
            self.by_end[end].clear()
            self.thresholds[end] = -INFINITY
        self.arena.clear()
        return 0
