"""Finds every derivation that reaches a floor, by rounds of pruning under ever tighter bounds."""

from itertools import count

from scfgkit.search.exact.binarised import BinarisedForest
from scfgkit.search.exact.coarse import CoarseScores
from scfgkit.search.exact.dual_update import balance
from scfgkit.search.exact.fine import FineSearch

# These change the work, never the result.
FIRST_BEAM = 1
WIDENING = 4
WIDEST_BEAM = 1 << 40


def search_above(forest: BinarisedForest, floor: float, margin: float, keeps_all: bool) -> None:
    """Leave the hypotheses in the forest's nodes. Bounds may be off by `margin`, through rounding.

    It ends when the beam has dropped nothing that reaches the floor. For the best derivation alone, whatever a beam
    finds raises the floor.
    """
    coarse = CoarseScores(forest)
    for round_number in count():
        bound = coarse.find_insides()
        coarse.prune(floor - margin)
        fine = FineSearch(coarse, floor - margin, keeps_all, min(FIRST_BEAM * WIDENING**round_number, WIDEST_BEAM))
        best = fine.run()
        if not keeps_all:
            floor = max(floor, best)
        if fine.best_dropped < floor - margin:
            return
        coarse.bounds.drop_arcs(floor - margin)
        balance(coarse.bounds, bound, round_number)
