"""Keeps every production that the parser finds, in place of searching them."""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.forest.filling import GroupBundle, node_of
from cython.cimports.scfgkit.forest.hypergraph import NO_TARGET, Choice, Head, Hypergraph, Node
from cython.cimports.scfgkit.native.id_map import IdMap, intern
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr, TemplatePtr
from cython.cimports.scfgkit.search.scribe import new_identity
from cython.cimports.scfgkit.search.tally import Tally

from scfgkit.parse.compressed import CompressedParser

# The parser holds the productions of all spans with one start, about 64 bytes each, and most spans have few.
BYTES_PER_PRODUCTION_AND_WORD = 32


class ForestFiller(CellFiller):
    """A cell's content is the number of its node."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.matched = graph.matched
        self.tally = Tally(graph.matched, graph.matched.book.model)
        length = self.matched.sentence.length
        self.rule_limit = min(self.matched.book.model.limits.rule_limit or 1 << 30, 1 << 30)
        self.most_productions = min(graph.memory // (BYTES_PER_PRODUCTION_AND_WORD * length) + 1, 1 << 30)
        self.group_ids: IdMap
        self.group_bundles = vector[GroupBundle]()
        self.choices = vector[Choice]()
        self.children = vector[cython.int]()
        self.children.resize(length)
        self.estimates = vector[cython.double]()
        self.estimates.resize(len(self.matched.book.lexicon.label_ids), -INFINITY)

    def fill_all(self) -> None:
        chart: Chart = CompressedParser(self.matched, min(self.rule_limit, self.most_productions)).parse(self)
        graph = self.graph
        graph.rule_bundles = graph.bundles.size()
        for cell in chart.goal_cells:
            if self.matched.book.is_goal(cell.label):
                self.add_goal_edges(cell)
        if graph.open_nodes.empty():
            graph.nodes.push_back(Node(-INFINITY, -INFINITY, NULL, NULL, 0, 0, Head(0, NO_TARGET, NO_TARGET)))
        graph.close_nodes(0, self.matched.sentence.length)

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.check_count(count)
        for index in range(count):
            production = productions + index
            for gap in range(production.pattern.arity):
                self.children[gap] = node_of(production.children[gap])
            first_bundle: cython.size_t = self.bundles_of(production)
            for position in range(first_bundle, self.group_bundles.size()):
                rules = self.group_bundles[position]
                self.graph.add_edge(Head(rules.label, NO_TARGET, NO_TARGET), rules.bundle, self.children.data())
                self.estimates[rules.label] = max(self.estimates[rules.label], production.estimate - rules.shortfall)
                if rules.is_last:
                    break
        first: cython.size_t = self.graph.close_nodes(start, end)
        for node in range(first, self.graph.nodes.size()):
            label = self.graph.nodes[node].head.label
            chart.add_cell(start, end, label, self.estimates[label], cast(cython.p_void, node))
            self.estimates[label] = -INFINITY
        return 0

    def check_count(self, count: cython.int) -> cython.int:
        """The parser drops what is beyond `most_productions`, and only a rule limit may do that."""
        if self.rule_limit > count >= self.most_productions:
            self.graph.check_memory(self.graph.memory + 1)
        return 0

    def bundles_of(self, production: ProductionPtr) -> cython.int:
        """Where the bundles of its group start in `group_bundles`."""
        group = production.group
        first: cython.size_t = intern(address(self.group_ids), cast(cython.size_t, group), self.group_bundles.size())
        if first < self.group_bundles.size():
            return first
        for leader in range(group.count):
            label = group.targets[leader].label
            known = first
            while known < self.group_bundles.size() and self.group_bundles[known].label != label:
                known += 1
            if known < self.group_bundles.size():
                continue
            self.choices.clear()
            rule: TemplatePtr = NULL
            for rank in range(leader, group.count):
                if group.targets[rank].label == label:
                    rule = self.matched.book.template_at(production, rank, rule)
                    self.choose(rule)
            bundle = self.graph.add_bundle(address(self.choices))
            self.group_bundles.push_back(GroupBundle(bundle, label, group.best - group.targets[leader].estimate, False))
        self.group_bundles.back().is_last = True
        return first

    def choose(self, rule: TemplatePtr) -> cython.int:
        self.tally.clear()
        self.tally.add_rule(rule)
        self.tally.add_word_penalty(rule.symbols, rule.length)
        self.choices.push_back(Choice(rule, self.tally.score()))
        return 0

    def add_goal_edges(self, cell: CellPtr) -> cython.int:
        return self.add_goal_edge(node_of(cell), 0)

    def add_goal_edge(self, node: cython.int, score: cython.double) -> cython.int:
        """Returns its bundle."""
        self.choices.assign(1, Choice(new_identity(self.matched), score))
        bundle = self.graph.add_bundle(address(self.choices))
        self.graph.add_edge(Head(0, NO_TARGET, NO_TARGET), bundle, address(node))
        return bundle
