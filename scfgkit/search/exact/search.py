"""The exact search of one sentence, from end to end."""

import math

from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.parse.chart import Chart
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import ParserVariant, parse, sharing_if_needed
from scfgkit.search.exact.binarised import BinarisedForest
from scfgkit.search.exact.binariser import Binariser
from scfgkit.search.exact.budget import SearchBudget
from scfgkit.search.exact.coarse_to_fine import search_above
from scfgkit.search.exact.empties import split_off_empties
from scfgkit.search.exact.fill_order import Scheduler
from scfgkit.search.exact.hooks import HookSearch
from scfgkit.search.exact.recorder import Recorder, SplitTargetError
from scfgkit.search.exact.rounding_error import rounding_margin

MAX_MARGIN = 1e20  # above this rounding margin, sums could overflow a 32-bit float, so nothing is pruned


class ExactSearch:
    """Finds every derivation that reaches a floor, or raises InputError once it has spent its budget."""

    def __init__(self, matched: MatchedSentence, parser: ParserVariant, max_steps: int, max_bytes: int) -> None:
        self._model = matched.rules.model

        def record() -> Chart:
            self._budget = SearchBudget(matched.rules, max_steps, max_bytes)
            recorder = Recorder(self._budget, matched)
            return parse(matched, recorder, recorder.rule_limit, parser)

        try:
            chart = sharing_if_needed(matched, record)
        except SplitTargetError:
            chart = record()
        self._forest = BinarisedForest(self._budget, matched.inserts)
        Binariser(self._forest).add_chart(chart)
        self.combinations = 0
        """How many combinations of hypotheses the unpruned search tried, including those that built hooks."""

    @property
    def can_prune(self) -> bool:
        """Whether a floor is of use. The bounds are not admissible on cycles, or if a gap is repeated or omitted."""
        return bool(self._model.lm_weight) and not (self._forest.may_loop or self._forest.is_nonlinear)

    def run(self, keeps_all: bool, floor: float = -math.inf, uses_hooks: bool = True) -> Hypergraph:
        """Search, once only. Hooks merge different states of a node, so a graph made with them suits only k-best."""
        search = HookSearch(self._forest, keeps_all, uses_hooks)
        scheduler = Scheduler(self._forest, search)
        margin = rounding_margin(self._forest, floor) if self.can_prune else math.inf
        if margin < MAX_MARGIN:
            split_off_empties(self._forest)
            scheduler.fill_empties()
            search_above(self._forest, floor, margin, keeps_all)
        else:
            scheduler.fill_all()
        graph = scheduler.hypergraph()
        self.combinations = search.combinations
        return graph
