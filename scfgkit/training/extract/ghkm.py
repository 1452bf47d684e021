"""Minimal and composed rules from a target tree (Galley et al. 2004, 2006), with Moses's limits on their size."""

import cython
from cython import address, cast
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.training.extract.extractor import Extractor
from cython.cimports.scfgkit.training.extract.pair import PhrasePairPtr, WordSpan, contains, hull, length
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.cimports.scfgkit.training.records import unit_count

from scfgkit.training.extract.extractor import Sink

# The part of the tree from a node down to the next frontier nodes. At a frontier node, it is the minimal rule.
TreeFragment = cython.struct(
    is_frontier=cython.bint,
    level=cython.int,  # steps from the root of the tree
    depth=cython.int,  # the longest path of inner nodes, which are those that are neither gaps nor preterminals
    size=cython.int,  # the number of inner nodes
    nodes=cython.int,  # the number of all nodes but words
    first_gap=cython.int,  # the node of the leftmost gap in the source, or -1
    next_gap=cython.int,  # the next gap of the minimal rule in which this node is a gap, or -1
)


@cython.final
@cython.cclass
class GhkmExtractor(Extractor):
    """Writes the minimal rule of each frontier node, and every composed rule within the limits."""

    max_depth: cython.int
    max_size: cython.int
    max_nodes: cython.int
    max_scope: cython.int

    fragments: vector[TreeFragment]  # per node
    undecided: vector[cython.int]  # a stack with the next gap of each minimal rule that encloses the current one
    root: cython.int  # the root node of the rules that are being composed

    def __init__(
        self, symbols: Symbols, sink: Sink, max_depth: int, max_size: int, max_nodes: int, max_scope: int
    ) -> None:
        super().__init__(symbols, sink)
        self.max_depth = max_depth
        self.max_size = max_size
        self.max_nodes = max_nodes
        self.max_scope = max_scope

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def extract_pair(self) -> cython.int:
        self.find_frontier()
        self.measure_fragments()
        self.link_gaps()
        node: cython.int
        for node in range(cast(cython.int, self.fragments.size())):
            minimal = self.fragments[node]
            if minimal.is_frontier:
                self.root = node
                self.compose(minimal.first_gap, minimal.size, minimal.nodes, 0)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_frontier(self) -> cython.int:
        """Mark the frontier nodes. Among nodes with the same source span only the highest is one, so no rule is unary.

        An unaligned source word thus goes to the lowest node that has both its neighbours, or else to the root.
        """
        nodes = self.pair.nodes.data()
        nodes[0].source = WordSpan(0, self.pair.source.size())
        self.fragments.assign(self.pair.nodes.size(), TreeFragment(True, 0, 0, 0, 1, -1, -1))
        node: cython.int
        for node in range(1, cast(cython.int, self.fragments.size())):
            parent = self.pair.parents[node]
            is_narrower: cython.bint = not contains(nodes[node].source, nodes[parent].source)
            self.fragments[node].is_frontier = is_narrower and self.pair.is_consistent(
                nodes[node].source, nodes[node].target
            )
            self.fragments[node].level = self.fragments[parent].level + 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_fragments(self) -> cython.void:
        node: cython.int
        for node in range(cast(cython.int, self.fragments.size()) - 1, -1, -1):
            fragment = address(self.fragments[node])
            if not self.is_preterminal(node):
                fragment.depth += 1
                fragment.size += 1
            if node == 0:
                break
            parent = address(self.fragments[self.pair.parents[node]])
            if fragment.is_frontier:
                parent.nodes += 1
            else:
                parent.depth = max(parent.depth, fragment.depth)
                parent.size += fragment.size
                parent.nodes += fragment.nodes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_preterminal(self, node: cython.int) -> cython.bint:
        """Whether a node has just one word under it. An unaligned source word attached to it counts as one more."""
        words = self.pair.nodes[node].target
        has_child: cython.bint = node + 1 < cast(cython.int, self.pair.nodes.size()) and (
            self.pair.parents[node + 1] == node
        )
        if has_child or length(words) > 1:
            return False
        links = address(self.pair.links[words.start])
        index: cython.size_t
        for index in range(1, links.size()):
            left, right = links.at(index - 1), links.at(index)
            if right - left > 1 and contains(words, hull(self.pair.target_spans[left], self.pair.target_spans[right])):
                left += 1
                while not self.pair.is_aligned(left):
                    left += 1
                if left == right:
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def link_gaps(self) -> cython.int:
        """List the gaps of each minimal rule in source order."""
        from_right: vector[pair[cython.int, cython.int]] = vector[pair[cython.int, cython.int]]()
        node: cython.int
        for node in range(1, cast(cython.int, self.fragments.size())):
            if self.fragments[node].is_frontier:
                from_right.push_back(pair[cython.int, cython.int](-self.pair.nodes[node].source.start, node))
        sort(from_right.begin(), from_right.end())
        for entry in from_right:
            owner = self.pair.parents[entry.second]
            while not self.fragments[owner].is_frontier:
                owner = self.pair.parents[owner]
            self.fragments[entry.second].next_gap = self.fragments[owner].first_gap
            self.fragments[owner].first_gap = entry.second
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def compose(self, node: cython.int, size: cython.int, nodes: cython.int, scope: cython.int) -> cython.int:
        """From `node` rightwards in the source, leave each frontier node as a gap or put in its minimal rule.

        The other arguments measure the rule so far. They only grow, so a rule that is too big ends its branch.
        """
        phrase = address(self.pair.nodes[self.root])
        if node < 0 and self.undecided.empty():
            return self.write_rule(phrase, unit_count())
        if node < 0:
            node = self.undecided.back()
            self.undecided.pop_back()
            self.compose(node, size, nodes, scope)
            self.undecided.push_back(node)
            return 0

        minimal = self.fragments[node]
        gap: PhrasePairPtr = address(self.pair.nodes[node])
        previous_end = self.gaps.back().source.end if self.gaps.size() else phrase.source.start
        scope_with_gap: cython.int = scope + (gap.source.start == previous_end) + (gap.source.end == phrase.source.end)
        if scope_with_gap <= self.max_scope:
            self.gaps.push_back(gap)
            self.compose(minimal.next_gap, size, nodes, scope_with_gap)
            self.gaps.pop_back()

        top = self.fragments[self.root]
        depth = max(top.depth, minimal.level - top.level + minimal.depth)
        size += minimal.size
        nodes += minimal.nodes - 1
        if depth <= self.max_depth and size <= self.max_size and nodes <= self.max_nodes:
            self.undecided.push_back(minimal.next_gap)
            self.compose(minimal.first_gap, size, nodes, scope)
            self.undecided.pop_back()
        return 0
