"""The exact search of one sentence, from end to end."""

import math

from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import ParserName, parse
from scfgkit.search.exact.binarised import BinarisedForest
from scfgkit.search.exact.binarising import Binariser
from scfgkit.search.exact.budget import SearchBudget
from scfgkit.search.exact.coarse_inside import CoarseInside
from scfgkit.search.exact.coarse_outside import CoarseOutside
from scfgkit.search.exact.hooks import HookSearch
from scfgkit.search.exact.lm_bounds import LmBounds
from scfgkit.search.exact.recording import Recorder
from scfgkit.search.exact.scheduling import Scheduler

ROUNDING = 1e-4  # of the language model's 32-bit sums, for each unit of its weight; the floor is lowered by this


class ExactSearch:
    """It finds every derivation that reaches a floor, or raises InputError once it has spent its budget."""

    def __init__(self, matched: MatchedSentence, parser: ParserName, most_steps: int, most_bytes: int) -> None:
        self._model = matched.rules.model
        self._budget = SearchBudget(matched.rules, most_steps, most_bytes)
        recorder = Recorder(self._budget, matched)
        chart = parse(matched, recorder, recorder.rule_limit, parser)
        self._forest = BinarisedForest(self._budget, matched.inserts)
        Binariser(self._forest).add_chart(chart)
        self.combinations = 0
        """Of hypotheses, in joins and in building hooks."""

    @property
    def can_prune(self) -> bool:
        """Whether a floor is of use. The bounds are not admissible on cycles, or if a gap is repeated or omitted."""
        return bool(self._model.lm_weight) and not (self._forest.may_loop or self._forest.is_nonlinear)

    def run(self, keeps_all: bool, floor: float = -math.inf, uses_hooks: bool = True) -> Hypergraph:
        """Call it once. A hook's derivations differ in their states, so a graph with hooks is only good for lists."""
        bounds = None
        if floor > -math.inf:
            floor -= ROUNDING * (1 + abs(self._model.lm_weight)) + 1e-9 * abs(floor)
            bounds = LmBounds(self._budget)
            self._forest = CoarseOutside(CoarseInside(self._forest, bounds), floor).prune()
        search = HookSearch(self._forest, bounds, floor, keeps_all, uses_hooks)
        graph = Scheduler(self._forest, search).run()
        self.combinations = search.combinations
        return graph
