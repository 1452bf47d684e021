"""The exact search of one sentence, from end to end."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scfgkit.derivations.translation import Translation
from scfgkit.exact.binarising import Binariser
from scfgkit.exact.budget import Budget
from scfgkit.exact.ceilings import Ceilings
from scfgkit.exact.graph import Graph
from scfgkit.exact.hooks import HookSearch
from scfgkit.exact.listing import Lister
from scfgkit.exact.optimism import Optimism
from scfgkit.exact.recording import Recorder
from scfgkit.exact.refining import Refiner
from scfgkit.exact.sweeping import Sweeper
from scfgkit.exact.unbinarising import chart_of_best
from scfgkit.model.model import Model
from scfgkit.parse.inserting import InsertingParser
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parser import Parser
from scfgkit.search.reading_out import TranslationReader

ROUNDING = 1e-4  # of the language model's 32-bit sums, for each unit of its weight; the floor is lowered by this


class Solution(NamedTuple):
    translations: list[Translation]
    combinations: int  # of items, in joins and in building hooks


def solve(
    matched: MatchedSentence,
    parser: type[Parser],
    budget: Budget,
    n: int,
    distinct: bool,
    fast_search: Callable[[], list[Translation]] = list,
    uses_hooks: bool = True,
) -> Solution:
    """The true `n` best. If `fast_search` finds `n` too, its last score is a floor that they all reach."""
    graph = _whole_graph(matched, parser, budget)
    model: Model = matched.book.model
    optimism, floor = None, -math.inf
    if model.lm_weight and not (graph.may_loop or graph.is_nonlinear) and len(known := fast_search()) == n:
        floor = known[-1].score - ROUNDING * (1 + abs(model.lm_weight)) - 1e-9 * abs(known[-1].score)
        optimism = Optimism(budget)
        graph = Refiner(Ceilings(graph, optimism), floor).refine()
    search = HookSearch(graph, optimism, floor, n > 1, uses_hooks)
    Sweeper(graph, search).sweep()
    chart = chart_of_best(graph, Lister(budget, n, distinct), matched)
    reader = TranslationReader(matched, budget, chart, False)
    return Solution(list(reader), search.combinations)


def _whole_graph(matched: MatchedSentence, parser: type[Parser], budget: Budget) -> Graph:
    inserts = matched.book.model.inserts
    recorder = Recorder(budget, matched, inserts)
    chart = (InsertingParser if inserts else parser)(matched, recorder.rule_limit).parse(recorder)
    graph = Graph(budget, inserts)
    Binariser(graph).add_chart(chart)
    return graph
