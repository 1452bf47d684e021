"""Reads the best translations out of a finished search."""

from collections.abc import Iterator
from itertools import count

import cython
from cython import address, cast, sizeof
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, StackPtr, children_of
from cython.cimports.scfgkit.search.kbest import KBest
from cython.cimports.scfgkit.search.scribe import Scribe, new_identity

from scfgkit.derivations.translation import Translation


@cython.final
@cython.cclass
class TranslationReader:
    """Valid until the rule book starts its next sentence."""

    search: object  # owns the forest
    scribe: Scribe
    kbest: KBest
    goal: Hypothesis

    def __init__(self, matched: MatchedSentence, search: object, chart: Chart, is_distinct: bool) -> None:
        self.search = search
        self.scribe = Scribe(matched, matched.book.model, True)
        self.kbest = KBest(is_distinct)
        self.add_goal(matched, chart)

    def __iter__(self) -> Iterator[Translation]:
        """The best first."""
        for rank in count():
            if (translation := self.scribe.translation(self.kbest, address(self.goal), rank)) is None:
                return
            yield translation

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_goal(self, matched: MatchedSentence, chart: Chart) -> cython.int:
        """The goal has an arc from each hypothesis over the whole sentence that has a fitting label."""
        identity = new_identity(matched)
        for index in range(cast(cython.int, chart.goal_cells.size()) - 1, -1, -1):
            if not matched.book.is_goal(chart.goal_cells[index].label):
                continue
            stack = cast(StackPtr, chart.goal_cells[index].content)
            for rank in range(stack.count - 1, -1, -1):
                arc = cast(ArcPtr, self.kbest.arena.allocate(sizeof(Arc) + sizeof(HypothesisPtr)))
                arc[0] = Arc(0, identity, self.goal.arcs)
                children_of(arc)[0] = stack.hypotheses + rank
                self.goal.arcs = arc
        return 0
