"""The base class of cube pruning and the grouping search."""

import cython
from cython import cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph
from cython.cimports.scfgkit.lm.states import LmStatePtr
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.backtrace import Backtrace
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, StackPtr
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.parse.parsing import ParserVariant, parse
from scfgkit.search.pruning import Pruning


class Search(CellFiller):
    """One pass over one sentence. A subclass fills each span through `stacks`."""

    uses_compact_sides = False  # whether its backpointers hold compact sides

    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_all: bool) -> None:
        self.matched = matched
        self.rules = matched.rules
        self.lm = matched.rules.lm
        self.lm_weight = matched.rules.lm_weight
        self.stacks = Stacks(len(self.rules.lexicon.labels), pruning.stack_limit, pruning.stack_beam, keeps_all)
        self.pop_limit = pruning.pop_limit
        self.children = vector[HypothesisPtr]()
        self.children.resize(matched.max_gaps)

    def run(self, rule_limit: int, parser: ParserVariant, whole_forest: bool = False) -> Hypergraph:
        """Search the sentence. Without `whole_forest` the hypergraph is lazy, and only good for lists."""
        return self.graph_of(self.fill_chart(rule_limit, parser), whole_forest)

    def fill_chart(self, rule_limit: int, parser: ParserVariant) -> Chart:
        return parse(self.matched, self, rule_limit, parser)

    def graph_of(self, chart: Chart, whole_forest: bool = False) -> Hypergraph:
        backtrace: Backtrace = Backtrace(Hypergraph(self.rules, self.rules.model, True), self.uses_compact_sides)
        for cell in chart.goal_cells:
            stack = cast(StackPtr, cell.content)
            for rank in range(stack.count if self.rules.is_goal(cell.label) else 0):
                backtrace.goals.push_back(stack.hypotheses + rank)
        if not whole_forest:
            return backtrace.lazy_graph(self.stacks.arena)
        backtrace.build()
        for stack in self.stacks.stacks:
            for rank in range(stack.count):
                backtrace.set_span(stack.hypotheses + rank, stack.start, stack.end)
        return backtrace.graph

    @property
    def has_pruned(self) -> bool:
        """Whether a wider search could find more derivations."""
        return self.stacks.has_pruned

    def score_children(self, rule: TargetSidePtr, state: LmStatePtr) -> cython.double:
        """Put `children` into a rule's gaps. Sets the state of the result and returns the backpointer's own score."""
        log10: cython.double = 0
        state[0] = rule.pieces[0]
        for gap in range(rule.target_gaps):
            log10 += self.lm.join(state, self.children[rule.gap_order[gap]].state)
            if rule.pieces[gap + 1].left:
                log10 += self.lm.join(state, rule.pieces[gap + 1])
        return rule.score + self.lm_weight * log10
