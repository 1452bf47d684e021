"""The default search: a narrow pass, an outside pass, and a wider pass over the targets that came near the best."""

import math
from dataclasses import replace

from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.parse.chart import Chart
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import ParserVariant
from scfgkit.search.grouping.search import GroupingSearch
from scfgkit.search.pruning import Pruning


class TwoPassSearch:
    """It has the interface of a Search. `steps` counts the first run of its second pass, if there was one."""

    def __init__(self, matched: MatchedSentence, first_pass: Pruning, second_pass: Pruning, keeps_all: bool) -> None:
        self._matched, self._keeps_all = matched, keeps_all
        self._first_pass, self._second_pass = first_pass, second_pass
        self.has_pruned = False
        self.steps = 0

    def run(self, rule_limit: int, parser: ParserVariant, whole_forest: bool = False) -> Hypergraph:
        first = GroupingSearch(self._matched, self._first_pass, whole_forest, is_traced=True)
        chart = first.fill_chart(rule_limit, parser)
        self.has_pruned, self.steps = first.has_pruned, first.steps
        if first.best_score(chart) == -math.inf:
            return first.graph_of(chart, whole_forest)
        first.outside.run(self._matched.rules, chart, self._second_pass)

        def run_second(pruning: Pruning) -> tuple[GroupingSearch, Chart]:
            search = GroupingSearch(self._matched, pruning, self._keeps_all, earlier=first.outside)
            return search, search.fill_chart(rule_limit, parser)

        second, second_chart = run_second(self._second_pass)
        self.steps = second.steps
        # If the second pass took at most a quarter of the first one's steps, as it may with many labels, run it again,
        # widened to take about half of them. These fractions were set by hand.
        step_factor = first.steps / 2 / max(second.steps, 1)
        if second.has_pruned and step_factor >= 2:
            beams = self._second_pass.beams.widened(step_factor)
            del second, second_chart
            second, second_chart = run_second(replace(self._second_pass, beams=beams))
        self.has_pruned = second.has_pruned
        # Wrong neighbour estimates can make the second pass lose the first one's best. A list needs the second anyway.
        is_list = self._keeps_all and not whole_forest
        if is_list or second.best_score(second_chart) >= first.best_score(chart):
            return second.graph_of(second_chart, whole_forest)
        return first.graph_of(chart, whole_forest)
