"""A batch of derivations that grow one level at a time, and their texts. NumPy's arrays are passed as bytes."""

from collections.abc import Callable
from typing import Any

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, scramble
from cython.cimports.scfgkit.native.text import text_of

PARTS = cython.declare(cython.int, 4)  # the number of lists in a rule's `Templates`
MAX_CACHED_RULES = 10_000


@cython.final
@cython.cclass
class Batch:
    """Holds the derivations as one list of nodes, in breadth-first order."""

    templates_at: Any
    label_ids: dict  # type: ignore[type-arg]
    # The templates of the rules that have been drawn so far.
    rule_ids: IdMap
    starts: vector[cython.int]  # where each part of each rule starts in `symbols`, and then where the last ends
    symbols: vector[cython.int]  # a label's id, a number in `texts`, or -1 - index for a gap
    texts: vector[string]
    adds_depth: vector[cython.int]
    # These have an entry for each node. The first nodes are the roots, and a node's children are adjacent.
    rules: vector[cython.int]
    first_children: vector[cython.int]
    node_count = cython.declare(cython.int, visibility="readonly")  # it includes the gaps that are still open
    text: string
    symbols_left: cython.longlong
    bytes_left: cython.longlong

    def __init__(self, templates_at: Callable[[int, int], Any], label_ids: dict[str, int]) -> None:
        self.templates_at, self.label_ids = templates_at, label_ids
        self.starts.push_back(0)

    def start(self, count: int) -> None:
        self.rules.clear()
        self.first_children.clear()
        self.node_count = count
        if self.rule_ids.count > MAX_CACHED_RULES:
            clear_ids(address(self.rule_ids))
            self.starts.resize(1)
            self.symbols.clear()
            self.texts.clear()
            self.adds_depth.clear()

    def add_level(self, patterns: bytes, ranks: bytes, max_nodes: cython.int) -> tuple[bytes, bytes, bytes] | None:
        """Fill the open gaps with the rules at these addresses. Returns None if that makes too many nodes.

        Otherwise it returns each new gap's label, its parent's place in this level, and its index in the parent.
        """
        labels: vector[cython.int] = vector[cython.int]()
        parents: vector[cython.int] = vector[cython.int]()
        indices: vector[cython.int] = vector[cython.int]()
        pattern_of = cast(cython.pointer[int64_t], text_of(patterns).data)
        rank_of = cast(cython.pointer[int64_t], text_of(ranks).data)
        node: cython.int
        for node in range(cast(cython.int, len(patterns) // sizeof(int64_t))):
            known: cython.int = self.rule_ids.count
            rule = intern(address(self.rule_ids), scramble(pattern_of[node]) + rank_of[node], known)
            if rule == known:
                self.add_rule(self.templates_at(pattern_of[node], rank_of[node]))
            self.rules.push_back(rule)
            self.first_children.push_back(self.node_count + labels.size())
            for position in range(self.starts[PARTS * rule], self.starts[PARTS * rule + 1]):
                labels.push_back(self.symbols[position])
                parents.push_back(node)
                indices.push_back(position - self.starts[PARTS * rule])
            if self.node_count + cast(cython.int, labels.size()) > max_nodes:
                return None
        self.node_count += labels.size()
        return as_bytes(address(labels)), as_bytes(address(parents)), as_bytes(address(indices))

    def read(self, part: cython.int, count: cython.int, max_symbols: int, max_bytes: int) -> list[str] | None:
        """The source, target or tree of each derivation, or None if together they pass a limit."""
        self.symbols_left, self.bytes_left = max_symbols, max_bytes
        found = []
        for root in range(count):
            self.text.clear()
            if not self.write(root, part):
                return None
            found.append(self.text.c_str()[min(self.text.size(), 1) : self.text.size()].decode("utf-8"))
        return found

    def depths(self, count: cython.int) -> list[int]:
        depths: vector[cython.int] = vector[cython.int](self.rules.size(), 1)
        node: cython.int
        for node in range(self.node_count - 1, -1, -1):
            end = self.first_children[node + 1] if node + 1 < self.node_count else self.node_count
            for child in range(self.first_children[node], end):
                depths[node] = max(depths[node], depths[child] + self.adds_depth[self.rules[child]])
        depths.resize(count)
        return depths

    @cython.cfunc
    def add_rule(self, templates: Any) -> cython.void:
        for label in templates.gaps:
            self.symbols.push_back(self.label_ids[label])
        self.starts.push_back(self.symbols.size())
        self.adds_depth.push_back(templates.adds_depth)
        for template in templates[1:PARTS]:
            for piece in template:
                if isinstance(piece, str):
                    self.symbols.push_back(self.texts.size())
                    self.texts.push_back(piece.encode())
                else:
                    self.symbols.push_back(-1 - piece)
            self.starts.push_back(self.symbols.size())

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def write(self, node: cython.int, part: cython.int) -> cython.bint:
        starts = self.starts.data() + PARTS * self.rules[node] + part
        self.symbols_left -= starts[1] - starts[0]
        for position in range(starts[0], starts[1]):
            symbol = self.symbols[position]
            if symbol >= 0:
                self.bytes_left -= self.texts[symbol].size()
                if self.bytes_left < 0:
                    return False
                self.text.append(self.texts[symbol])
            elif self.symbols_left < 0 or not self.write(self.first_children[node] - 1 - symbol, part):
                return False
        return self.symbols_left >= 0


@cython.cfunc
def as_bytes(numbers: cython.pointer[vector[cython.int]]) -> bytes:
    return b"" if numbers.empty() else cast(cython.p_char, numbers.data())[: numbers.size() * sizeof(cython.int)]
