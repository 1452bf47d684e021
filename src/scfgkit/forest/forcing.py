"""Keeps the productions that write a stretch of a given target: synchronous parsing, with the source side first.

A node is a piece: a label, a span of the source and a span of the target. Where a rule omits a gap, anything may fill
that, so for such grammars each cell also has its node of the free forest.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.filling import ForestFiller, node_of
from cython.cimports.scfgkit.forest.given_target import GivenTarget
from cython.cimports.scfgkit.forest.hypergraph import Head, Hypergraph
from cython.cimports.scfgkit.native.id_map import IdMap, intern
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr, TemplatePtr
from cython.cimports.scfgkit.search.tally import Tally


@cython.final
@cython.cclass
class ForcedFiller(ForestFiller):
    """Its rule book scores no texts. What the target's text scores is a constant on the edges into the goal."""

    target: GivenTarget
    is_nonlinear: cython.bint
    # By a cell's content; NULL if it has no pieces. Those that start at p are the nodes from [p] up to [p + 1].
    first_pieces: vector[cython.p_int]
    bundle_ids: IdMap
    # The rule being laid over the target.
    production: ProductionPtr
    rule: TemplatePtr
    target_start: cython.int

    def __init__(self, graph: Hypergraph, target: GivenTarget) -> None:
        ForestFiller.__init__(self, graph)
        self.target = target
        self.is_nonlinear = graph.model.is_nonlinear

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.check_count(count)
        first_cell = chart.open_cells.size()
        if self.is_nonlinear:
            ForestFiller.fill(self, chart, start, end, productions, count)
        for index in range(count):
            self.add_production(productions + index)
        first: cython.size_t = self.graph.close_nodes(start, end)
        self.first_pieces.resize(self.graph.nodes.size())
        while first < self.graph.nodes.size():
            label = self.graph.nodes[first].head.label
            if not self.is_nonlinear:
                chart.add_cell(start, end, label, 0, cast(cython.p_void, first))
            while chart.open_cells[first_cell].label != label:  # both are in order of their labels
                first_cell += 1
            first = self.index_pieces(chart.open_cells[first_cell], first)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def index_pieces(self, cell: CellPtr, node: cython.int) -> cython.int:
        """Give a cell the pieces with its label from `node` on. Returns the node after them."""
        nodes = address(self.graph.nodes)
        count: cython.int = self.target.words.size() + 2
        first_pieces = cast(cython.p_int, self.graph.arena.allocate(count * sizeof(cython.int)))
        for place in range(count):
            first_pieces[place] = node
            while node < cast(cython.int, nodes.size()) and nodes[0][node].head.label == cell.label:
                if nodes[0][node].head.target_start != place:
                    break
                node += 1
        self.first_pieces[node_of(cell)] = first_pieces
        return node

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_production(self, production: ProductionPtr) -> cython.int:
        self.production = production
        self.rule = NULL
        for gap in range(production.pattern.arity):
            self.children[gap] = node_of(production.children[gap])  # stays for a gap that the target omits
        for rank in range(production.group.count):
            self.rule = self.matched.book.template_at(production, rank, self.rule)
            for place in range(cast(cython.int, self.target.words.size()) + 1):
                self.target_start = place
                self.lay(0, place)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def lay(self, position: cython.int, place: cython.int) -> cython.int:
        """The rule's target symbols before `position` cover the target up to `place`. Try each way to go on."""
        rule = self.rule
        words = self.target.words.data()
        length: cython.int = self.target.words.size()
        while position < rule.length and (rule.symbols[position] >= 0 or self.is_repeat(position)):
            if rule.symbols[position] >= 0:
                if place == length or words[place] != self.target.namesake(rule.symbols[position]):
                    return 0
                place += 1
            else:
                earlier = self.graph.nodes[self.children[-1 - rule.symbols[position]]].head
                width = earlier.target_end - earlier.target_start
                if place + width > length:
                    return 0
                if memcmp(words + place, words + earlier.target_start, width * sizeof(cython.int)):
                    return 0
                place += width
            position += 1
        if position == rule.length:
            return self.graph.add_edge(Head(rule.label, self.target_start, place), self.bundle(), self.children.data())
        PyErr_CheckSignals()
        gap = -1 - rule.symbols[position]
        cell = node_of(self.production.children[gap])
        first_pieces = self.first_pieces[cell]
        if first_pieces != NULL:
            for piece in range(first_pieces[place], first_pieces[place + 1]):
                self.children[gap] = piece
                self.lay(position + 1, self.graph.nodes[piece].head.target_end)
        self.children[gap] = cell
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_repeat(self, position: cython.int) -> cython.bint:
        earlier: cython.int = 0
        while self.rule.symbols[earlier] != self.rule.symbols[position]:
            earlier += 1
        return earlier < position

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def bundle(self) -> cython.int:
        """Of the rule alone."""
        count: cython.int = self.graph.bundles.size()
        bundle = intern(address(self.bundle_ids), cast(cython.size_t, self.rule), count)
        if bundle == count:
            self.choices.clear()
            self.choose(self.rule)
            self.graph.add_bundle(address(self.choices))
        return bundle

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_goal_edges(self, cell: CellPtr) -> cython.int:
        """The text is the same whether or not the rules write its markers, but its score is not."""
        first_pieces = self.first_pieces[node_of(cell)]
        if first_pieces == NULL:
            return 0
        tally: Tally = Tally(self.matched, self.graph.model)
        text: vector[cython.int] = vector[cython.int]()
        for piece in range(first_pieces[0], first_pieces[2]):
            head = self.graph.nodes[piece].head
            if head.target_end + 1 >= cast(cython.int, self.target.words.size()):
                text.assign(self.target.words.data() + head.target_start, self.target.words.data() + head.target_end)
                tally.clear()
                tally.add_text(address(text))
                self.graph.goal_texts.append((self.add_goal_edge(piece, tally.score()), text))
        return 0
