"""Finds every derivation that reaches a floor, by rounds of pruning under ever tighter bounds."""

from itertools import count

from scfgkit.search.exact.binarised import BinarisedForest
from scfgkit.search.exact.coarse import CoarseScores
from scfgkit.search.exact.dual_update import update_potentials
from scfgkit.search.exact.fine import FineSearch

# In round r, a node keeps FIRST_BEAM * WIDENING**r hypotheses. The two values are heuristics, with no measurement on
# record. They change the time that a search takes, never its result.
FIRST_BEAM = 1
WIDENING = 4
MAX_BEAM = 1 << 40  # more than memory can hold, and small enough for a C integer


def search_above(forest: BinarisedForest, floor: float, margin: float, keeps_all: bool) -> None:
    """Fill the forest's nodes with the hypotheses of the derivations that score at least `floor`.

    Rounding can move a bound by `margin`. The rounds end when the beam has dropped nothing that could reach the floor.
    If only the best derivation is wanted, the best score so far becomes the floor.
    """
    coarse = CoarseScores(forest)
    for round_number in count():
        bound = coarse.find_insides()
        coarse.prune(floor - margin)
        fine = FineSearch(coarse, floor - margin, keeps_all, min(FIRST_BEAM * WIDENING**round_number, MAX_BEAM))
        best = fine.run()
        if not keeps_all:
            floor = max(floor, best)
        if fine.best_dropped < floor - margin:
            return
        coarse.bounds.drop_arcs(floor - margin)
        update_potentials(coarse.bounds, bound, round_number)
