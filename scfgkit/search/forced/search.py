"""Forced decoding: synchronous parsing, with the source side first. It keeps the productions that write a given target.

A vertex has a label, a span of the source and a span of the target. Where a rule omits a gap, anything may fill that,
so for such grammars each cell also has its vertex of the plain parse.

A rule's piece can write several parts of the target (scoring/piece_targets.py). Its vertex then has a span for each.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph, Item, ScoredRule
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, intern, pair_key, scramble
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr
from cython.cimports.scfgkit.scoring.text_features import TextFeatures
from cython.cimports.scfgkit.scoring.types import PART_BREAK, TargetSidePtr, is_part_of_piece
from cython.cimports.scfgkit.search.exhaustive import ExhaustiveSearch, vertex_in
from cython.cimports.scfgkit.search.forced.given_target import GivenTarget


@cython.final
@cython.cclass
class ForcedSearch(ExhaustiveSearch):
    """The target's LM score and word penalty are constant, so they go on the hyperedges into the goal, not on rules."""

    target: GivenTarget
    is_nonlinear: cython.bint
    # A cell's vertices that start at target position p are by_start[content][p] up to by_start[content][p + 1].
    # by_start[content] is NULL if the cell writes no part of the target.
    by_start: vector[cython.p_int]
    bundle_ids: IdMap
    # The rule being matched against the target.
    production: ProductionPtr
    rule: TargetSidePtr
    bounds: vector[cython.int]  # the start and end of each finished part, and then the current part's start
    # The bounds of the vertices that have several parts. Such a vertex's `target_end` is where its own start here.
    part_bounds: vector[cython.int]
    part_ids: IdMap

    def __init__(self, matched: MatchedSentence, graph: Hypergraph, target: GivenTarget) -> None:
        ExhaustiveSearch.__init__(self, matched, graph, 0)
        self.target = target
        self.is_nonlinear = graph.model.is_nonlinear
        graph.has_one_text = True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.check_count(count)
        first_cell = chart.open_cells.size()
        if self.is_nonlinear:
            ExhaustiveSearch.fill(self, chart, start, end, productions, count)
        for index in range(count):
            self.add_production(productions + index)
        first: cython.size_t = self.close_vertices(start, end)
        self.by_start.resize(self.graph.vertices.size())
        while first < self.graph.vertices.size():
            label = self.graph.vertices[first].item.label
            if not self.is_nonlinear:
                chart.add_cell(start, end, label, 0, cast(cython.p_void, first))
            while chart.open_cells[first_cell].label != label:  # both are in order of their labels
                first_cell += 1
            first = self.index_by_start(chart.open_cells[first_cell], first)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def index_by_start(self, cell: CellPtr, vertex: cython.int) -> cython.int:
        """Give a cell the vertices with its label from `vertex` on. Returns the vertex after them."""
        vertices = address(self.graph.vertices)
        count: cython.int = self.target.words.size() + 2
        by_start = cast(cython.p_int, self.graph.arena.allocate(count * sizeof(cython.int)))
        for place in range(count):
            by_start[place] = vertex
            while vertex < cast(cython.int, vertices.size()) and vertices[0][vertex].item.label == cell.label:
                if vertices[0][vertex].item.target_start != place:
                    break
                vertex += 1
        self.by_start[vertex_in(cell)] = by_start
        return vertex

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_production(self, production: ProductionPtr) -> cython.int:
        self.production = production
        self.rule = NULL
        for gap in range(production.pattern.arity):
            self.tails[gap] = vertex_in(production.children[gap])  # stays for a gap that the target omits
        for rank in range(production.group.count):
            self.rule = self.matched.rules.target_side(production.pattern, production.group, rank, self.rule)
            for place in range(cast(cython.int, self.target.words.size()) + 1):
                self.bounds.assign(1, place)
                self.match_target(0, place, 1)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def match_target(self, position: cython.int, place: cython.int, part: cython.int) -> cython.int:
        """The rule's target symbols before `position` cover the target up to `place`. Try each way to go on.

        If the rule extends a piece, `part` is the piece's next part after its first, which chooses the vertex.
        """
        rule = self.rule
        words = self.target.words.data()
        length: cython.int = self.target.words.size()
        while position < rule.length and (rule.symbols[position] >= 0 or self.is_repeat(position)):
            if rule.symbols[position] >= 0:
                if place == length or words[place] != self.target.same_word(rule.symbols[position]):
                    return 0
                place += 1
            elif is_part_of_piece(rule, rule.symbols[position]):
                bounds = self.part_bounds.data() + self.graph.vertices[self.tails[0]].item.target_end + 2 * part
                if bounds[0] != place:
                    return 0
                place, part = bounds[1], part + 1
            else:
                earlier = self.graph.vertices[self.tails[-1 - rule.symbols[position]]].item
                width = earlier.target_end - earlier.target_start
                if place + width > length:
                    return 0
                if memcmp(words + place, words + earlier.target_start, width * sizeof(cython.int)):
                    return 0
                place += width
            position += 1
        if position == rule.length:
            if rule.breaks:
                return self.add_edge_with_parts(place)
            return self.add_edge(rule.label, self.bounds[0], place, self.bundle())
        poll_interrupts()
        if rule.symbols[position] == PART_BREAK:
            return self.start_part(position + 1, place, part)
        gap = -1 - rule.symbols[position]
        cell = vertex_in(self.production.children[gap])
        by_start = self.by_start[cell]
        if by_start != NULL:
            for tail in range(by_start[place], by_start[place + 1]):
                self.tails[gap] = tail
                end = self.graph.vertices[tail].item.target_end
                if gap == 0 and rule.extends_piece and self.graph.first_side(tail).breaks:
                    end = self.part_bounds[end + 1]
                self.match_target(position + 1, end, part)
        self.tails[gap] = cell
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def start_part(self, position: cython.int, place: cython.int, part: cython.int) -> cython.int:
        """End the current part at `place`, and try each start for the next."""
        self.bounds.resize(self.bounds.size() + 2, place)
        for start in range(place, cast(cython.int, self.target.words.size()) + 1):
            self.bounds[self.bounds.size() - 1] = start
            self.match_target(position, start, part)
        self.bounds.resize(self.bounds.size() - 2)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_edge_with_parts(self, end: cython.int) -> cython.int:
        key = scramble(pair_key(self.bounds.size(), end))
        for bound in self.bounds:
            key = scramble(key + bound)
        first: cython.size_t = intern(address(self.part_ids), key, self.part_bounds.size())
        if first == self.part_bounds.size():
            self.part_bounds.insert(self.part_bounds.end(), self.bounds.begin(), self.bounds.end())
            self.part_bounds.push_back(end)
            size = self.part_bounds.capacity() * sizeof(cython.int) + self.part_ids.slots.size() * sizeof(IdSlot)
            self.graph.check_memory(self.open_bytes + size)
        item = Item(self.rule.label, 0, 0, self.bounds[0], first)
        return self.add_edge_at(pair_key(self.bounds[0], first), item, self.bundle())

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_repeat(self, position: cython.int) -> cython.bint:
        earlier: cython.int = 0
        while self.rule.symbols[earlier] != self.rule.symbols[position]:
            earlier += 1
        return earlier < position and self.rule.symbols[position] != PART_BREAK

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def bundle(self) -> cython.int:
        """The number of a bundle that holds only the current rule."""
        count: cython.int = self.graph.bundles.size()
        bundle = intern(address(self.bundle_ids), cast(cython.size_t, self.rule), count)
        if bundle == count:
            scored: ScoredRule = ScoredRule(self.rule, self.score_of(self.rule))
            self.graph.add_bundle(address(scored), 1)
        return bundle

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_goal_edges(self, cell: CellPtr) -> cython.int:
        """Link each vertex that writes the whole target. Its LM score depends on whether it writes the markers too."""
        by_start = self.by_start[vertex_in(cell)]
        if by_start == NULL:
            return 0
        text: TextFeatures = TextFeatures(self.graph.model, self.matched.rules.lexicon)
        for vertex in range(by_start[0], by_start[2]):
            item = self.graph.vertices[vertex].item
            if item.target_end + 1 >= cast(cython.int, self.target.words.size()):
                self.features.clear()
                words = self.target.words.data() + item.target_start
                text.add_text(words, item.target_end - item.target_start, self.features)
                self.add_goal_edge(vertex, self.features.score())
        return 0
