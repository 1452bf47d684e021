"""The search with a floor against the one without, on models that are too big for brute force."""

import math
from functools import partial
from random import Random
from unittest.mock import Mock

import pytest
from agreement import close
from ambiguous import ambiguous_model
from engines import from_config
from hypothesis import assume, given
from hypothesis import strategies as st
from support import scratch

from scfgkit.config import moses_ini
from scfgkit.hypergraph.kbest import k_best
from scfgkit.lm.ngrams import NgramModel
from scfgkit.parse.matched import MatchedSentence
from scfgkit.search.exact import search as exact_search
from scfgkit.search.exact.coarse import CoarseScores
from scfgkit.search.exact.dual_update import update_potentials
from scfgkit.search.exact.search import ExactSearch


def ambiguous_models(order=None, kinds=()):
    randoms = st.randoms(use_true_random=True)
    return st.builds(ambiguous_model, randoms, st.just(order), st.just(kinds), st.sampled_from([True, True, False]))


def searcher(model, **options):
    """A function that gives the n best scores among those that a floor leaves."""
    with scratch() as folder:
        engine = from_config(model.write(folder), search="exact", table_limit=0, **options)

    def scores(n=1, floor=-math.inf):
        search = ExactSearch(MatchedSentence(engine.cache, engine.read(model.input())), engine.plan.parser, 0, 1 << 32)
        return [each.score for each in k_best(search.run(n > 1, floor), n, False)]

    return scores


def assert_floors_lose_nothing(scores, n):
    assume(expected := scores(n))
    for distance in (0, 0.5, 30):  # the lower the floor, the more is left to the beams
        assert scores(n, expected[-1] - distance) == [close(score) for score in expected]


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@given(data=st.data(), n=st.sampled_from([1, 1, 20]))
def test_a_floor_loses_nothing(order, data, n):
    assert_floors_lose_nothing(searcher(data.draw(ambiguous_models(order))), n)


@given(model=ambiguous_models(kinds=["two lms"]))
def test_with_two_language_models(model):
    assert_floors_lose_nothing(searcher(model), 1)


@given(model=ambiguous_models(3))
def test_with_kenlms_public_calls(model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moses_ini, "NgramModel", load := Mock(side_effect=partial(NgramModel, allow_native=False)))
        assert_floors_lose_nothing(searcher(model), 1)
    assert load.called


@given(model=ambiguous_models(), random=st.randoms(use_true_random=True), n=st.sampled_from([1, 20]))
def test_with_a_lattice(model, random, n):
    assume(all(nodes := model.random_lattice(random)))
    model.input = lambda: repr(nodes)
    assert_floors_lose_nothing(searcher(model, lattices=True, weights={"LatticeCost_0": 2}), n)


@given(
    model=ambiguous_models(3),
    name=st.sampled_from(["LM0", "T0", "WordPenalty0"]),
    weight=st.sampled_from([5e-324, 1e-9, 1e4, -1e7, 1e15, 1e20]),
)
def test_rounding_loses_nothing_under_extreme_weights(model, name, weight):
    scores = searcher(model, weights={name: weight})
    assume(expected := scores())
    assert scores(floor=expected[0]) == pytest.approx(expected, rel=1e-6, abs=1e-4)


def test_a_floor_above_the_best_score_leaves_nothing():
    """A search that ignored its floor would pass the tests above."""
    scores = searcher(ambiguous_model(Random(0), 3))
    (best,) = scores()
    assert scores(floor=best + 1) == []


def test_updating_the_potentials_closes_most_of_the_gap_and_never_passes_the_optimum(monkeypatch):
    bounds = []

    def only_update_potentials(forest, floor, margin, keeps_all):
        coarse = CoarseScores(forest)
        for round_number in range(8):
            bounds.append(coarse.find_insides())
            coarse.prune(floor - margin)
            update_potentials(coarse.bounds, bounds[-1], round_number)

    monkeypatch.setattr(exact_search, "search_above", only_update_potentials)
    first_gaps = last_gaps = 0
    for seed in range(40):
        scores = searcher(ambiguous_model(Random(seed), 4))
        (best,) = scores()
        bounds.clear()
        scores(floor=best - 100)  # so low that pruning doesn't help
        assert min(bounds) > best - 1e-3
        first_gaps += bounds[0] - best
        last_gaps += bounds[-1] - best
    assert last_gaps < first_gaps / 2
