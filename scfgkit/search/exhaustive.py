"""The plain parse: every production becomes a hyperedge, and no language model is used."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.algorithm import sort, stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import NO_LABEL, NO_TARGET, Hypergraph, Item, ScoredRule
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.text_features import TextFeatures
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.exhaustive import GroupBundle, OpenVertex, OpenVertexPtr, vertex_in

from scfgkit.hypergraph.derivation_counts import count_of_goal, extend_counts
from scfgkit.parse.parsing import ParserVariant, parse

# The parser holds the productions of all spans with one start, about 64 bytes each, and most spans have few.
BYTES_PER_PRODUCTION_AND_WORD = 32


class ExhaustiveSearch(CellFiller):
    """A cell's content is the number of its vertex."""

    def __init__(self, matched: MatchedSentence, graph: Hypergraph, rule_limit: int) -> None:
        self.matched = matched
        self.graph = graph
        self.text = TextFeatures(matched.rules.model, matched.rules.lexicon)
        self.features = FeatureVector(matched.rules.lexicon.features)
        self.rule_limit = min(rule_limit or 1 << 30, 1 << 30)
        length = matched.sentence.length
        self.max_productions = min(graph.memory // (BYTES_PER_PRODUCTION_AND_WORD * length) + 1, 1 << 30)
        self.counts: list[int] | None = None
        self.group_ids: IdMap
        self.group_bundles = vector[GroupBundle]()
        self.scored = vector[ScoredRule]()
        self.tails = vector[cython.int]()
        self.tails.resize(matched.max_gaps)
        self.open_vertices = vector[OpenVertex]()
        self.open_ids: IdMap
        self.open_bytes = 0
        self.estimates = vector[cython.double]()
        self.estimates.resize(len(matched.rules.lexicon.labels), -INFINITY)

    def run(self, parser: ParserVariant) -> Hypergraph:
        chart: Chart = parse(self.matched, self, min(self.rule_limit, self.max_productions), parser)
        for cell in chart.goal_cells:
            if self.matched.rules.is_goal(cell.label):
                self.add_goal_edges(cell)
        if self.open_vertices.empty():  # there is no parse, and the goal has no hyperedges
            self.open_vertices.resize(1)
            self.open_vertices[0].item = Item(NO_LABEL, 0, 0, NO_TARGET, NO_TARGET)
        self.close_vertices(0, self.matched.sentence.length)
        return self.graph

    def count(self, parser: ParserVariant) -> int:
        """Count the derivations. Each span's hyperedges are freed once counted, so the graph is unusable afterwards."""
        self.counts = []
        return count_of_goal(self.run(parser), self.counts)

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.check_count(count)
        for index in range(count):
            production = productions + index
            for gap in range(production.pattern.arity):
                self.tails[gap] = vertex_in(production.children[gap])
            first_bundle: cython.size_t = self.bundles_of(production)
            for position in range(first_bundle, self.group_bundles.size()):
                rules = self.group_bundles[position]
                self.add_edge(rules.label, NO_TARGET, NO_TARGET, rules.bundle)
                self.estimates[rules.label] = max(self.estimates[rules.label], production.estimate - rules.shortfall)
                if rules.is_last:
                    break
        first: cython.size_t = self.close_vertices(start, end)
        for vertex in range(first, self.graph.vertices.size()):
            label = self.graph.vertices[vertex].item.label
            chart.add_cell(start, end, label, self.estimates[label], cast(cython.p_void, vertex))
            self.estimates[label] = -INFINITY
        if self.counts is not None:
            extend_counts(self.graph, self.counts)
            self.graph.edge_arena.clear()
        return 0

    def check_count(self, count: cython.int) -> cython.int:
        """Raise the memory error if the parser has dropped productions that the rule limit would have kept."""
        if self.rule_limit > count >= self.max_productions:
            self.graph.check_memory(self.graph.memory + 1)
        return 0

    def bundles_of(self, production: ProductionPtr) -> cython.int:
        """The index in `group_bundles` of the first bundle of a production's group. The first call makes them."""
        group = production.group
        first: cython.size_t = intern(address(self.group_ids), cast(cython.size_t, group), self.group_bundles.size())
        if first < self.group_bundles.size():
            return first
        for leader in range(group.count):
            label = group.rules[leader].label
            known = first
            while known < self.group_bundles.size() and self.group_bundles[known].label != label:
                known += 1
            if known < self.group_bundles.size():
                continue
            self.scored.clear()
            side: TargetSidePtr = NULL
            for rank in range(leader, group.count):
                if group.rules[rank].label == label:
                    side = self.matched.rules.target_side(production.pattern, group, rank, side)
                    self.scored.push_back(ScoredRule(side, self.score_of(side)))
            stable_sort(self.scored.begin(), self.scored.end(), has_higher_score)
            bundle = self.graph.add_bundle(self.scored.data(), self.scored.size())
            self.group_bundles.push_back(GroupBundle(bundle, label, group.best - group.rules[leader].estimate, False))
        self.group_bundles.back().is_last = True
        return first

    def score_of(self, side: TargetSidePtr) -> cython.double:
        """A rule's score without the language model's estimate, which `side.score` includes."""
        self.features.clear()
        if side.rule != NULL:
            self.matched.rules.add_features(side.rule, self.features)
        self.text.add_word_penalty(side.symbols, side.length, self.features)
        return self.features.score()

    def add_edge(
        self, label: cython.int, target_start: cython.int, target_end: cython.int, bundle: cython.int
    ) -> cython.int:
        """Add a hyperedge from `tails` to the current span's vertex with this label and target span."""
        key: uint64_t = pair_key(label, (target_start + 1) << 16 | (target_end + 1))
        return self.add_edge_at(key, Item(label, 0, 0, target_start, target_end), bundle)

    def add_edge_at(self, key: uint64_t, item: Item, bundle: cython.int) -> cython.int:
        """Add a hyperedge from `tails` to the open vertex with this key. The keys give the order of the vertices."""
        poll_interrupts()
        index: cython.size_t = intern(address(self.open_ids), key, self.open_vertices.size())
        if index == self.open_vertices.size():
            self.open_vertices.resize(index + 1)
            self.open_vertices[index].key = key
            self.open_vertices[index].item = item
            self.open_bytes += 2 * sizeof(OpenVertex)
        edges = address(self.open_vertices[index].edges)
        room = edges.capacity()
        edges.push_back(bundle)
        for gap in range(self.graph.bundles[bundle].arity):
            edges.push_back(self.tails[gap])
        if edges.capacity() > room:
            self.open_bytes += (edges.capacity() - room) * sizeof(cython.int)
            self.graph.check_memory(self.open_bytes)
        return 0

    def close_vertices(self, start: cython.int, end: cython.int) -> cython.int:
        """Add the open vertices to the graph, in the order of their keys. Returns the number of the first."""
        first: cython.int = self.graph.vertices.size()
        order: vector[OpenVertexPtr] = vector[OpenVertexPtr]()
        for index in range(self.open_vertices.size()):
            order.push_back(address(self.open_vertices[index]))
        sort(order.begin(), order.end(), has_lower_key)
        for vertex in order:
            vertex.item.start, vertex.item.end = start, end
            self.graph.add_vertex(vertex.item, address(vertex.edges), self.graph.best_of(address(vertex.edges)))
        self.open_vertices.clear()
        clear_ids(address(self.open_ids))
        self.open_bytes = 0
        return first

    def add_goal_edges(self, cell: CellPtr) -> cython.int:
        return self.add_goal_edge(vertex_in(cell), 0)

    def add_goal_edge(self, tail: cython.int, score: cython.double) -> cython.int:
        rule: ScoredRule = ScoredRule(self.matched.rules.gaps_alone(1), score)
        self.tails[0] = tail
        return self.add_edge(NO_LABEL, NO_TARGET, NO_TARGET, self.graph.add_bundle(address(rule), 1))


@cython.cfunc
@cython.exceptval(check=False)
def has_higher_score(a: ScoredRule, b: ScoredRule) -> cython.bint:
    return a.score > b.score


@cython.cfunc
@cython.exceptval(check=False)
def has_lower_key(a: OpenVertexPtr, b: OpenVertexPtr) -> cython.bint:
    return a.key < b.key
