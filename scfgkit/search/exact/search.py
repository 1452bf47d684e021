"""The exact search of one sentence, from end to end."""

import math

from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import ParserVariant, parse
from scfgkit.search.exact.binarised import BinarisedForest
from scfgkit.search.exact.binariser import Binariser
from scfgkit.search.exact.budget import SearchBudget
from scfgkit.search.exact.coarse_to_fine import search_above
from scfgkit.search.exact.empties import split_off_empties
from scfgkit.search.exact.fill_order import Scheduler
from scfgkit.search.exact.hooks import HookSearch
from scfgkit.search.exact.recorder import Recorder
from scfgkit.search.exact.rounding_error import rounding_margin

WIDEST_MARGIN = 1e20  # scores that need more could overflow a 32-bit float


class ExactSearch:
    """It finds every derivation that reaches a floor, or raises InputError once it has spent its budget."""

    def __init__(self, matched: MatchedSentence, parser: ParserVariant, most_steps: int, most_bytes: int) -> None:
        self._model = matched.rules.model
        self._budget = SearchBudget(matched.rules, most_steps, most_bytes)
        recorder = Recorder(self._budget, matched)
        chart = parse(matched, recorder, recorder.rule_limit, parser)
        self._forest = BinarisedForest(self._budget, matched.inserts)
        Binariser(self._forest).add_chart(chart)
        self.combinations = 0
        """Of hypotheses, in joins and in building hooks, when there is no floor."""

    @property
    def can_prune(self) -> bool:
        """Whether a floor is of use. The bounds are not admissible on cycles, or if a gap is repeated or omitted."""
        return bool(self._model.lm_weight) and not (self._forest.may_loop or self._forest.is_nonlinear)

    def run(self, keeps_all: bool, floor: float = -math.inf, uses_hooks: bool = True) -> Hypergraph:
        """Call it once. A hook's derivations differ in their states, so a graph with hooks is only good for lists."""
        search = HookSearch(self._forest, keeps_all, uses_hooks)
        scheduler = Scheduler(self._forest, search)
        margin = rounding_margin(self._forest, floor) if self.can_prune else math.inf
        if margin < WIDEST_MARGIN:
            split_off_empties(self._forest)
            scheduler.fill_empties()
            search_above(self._forest, floor, margin, keeps_all)
        else:
            scheduler.fill_all()
        graph = scheduler.hypergraph()
        self.combinations = search.combinations
        return graph
