from collections import Counter

import pytest
from agreement import assert_honest, assert_same_derivations, close, decode, identity
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import RandomModel, models
from support import NO_LIMITS, TOY, write

from scfgkit import Decoder
from scfgkit.config import moses_ini
from scfgkit.lm.ngrams import NgramModel
from scfgkit.search.grouping import schedule

FAST_SEARCHES = ["grouping", "cube"]
SEARCHES = [*FAST_SEARCHES, "exact"]


@pytest.mark.parametrize("search", SEARCHES)
@given(model=st.one_of(models(), models(), models(kinds=["trees"]), models(kinds=["two lms"])))
def test_each_derivation_comes_exactly_once(search, model):
    assume(expected := model.translations())
    found, decoder = decode(model, len(expected) + 5, search=search, **NO_LIMITS)
    assert_same_derivations(found, expected)
    assert decoder.parse(model.input()).count() == len(expected)
    for translation in found[:20]:
        weights = decoder.weights
        products = [zip(weights.get(name, [0]), values, strict=True) for name, values in translation.features.items()]
        assert sum(weight * value for pairs in products for weight, value in pairs) == close(translation.score)


@pytest.mark.parametrize("search", SEARCHES)
@given(model=models(), n=st.sampled_from([1, 2, 7, 3000]))
def test_a_distinct_list_has_the_best_derivation_of_each_text(search, model, n):
    assume(expected := model.translations())
    best = {text: score for text, _, score in reversed(expected)}
    found, decoder = decode(model, n, distinct=True, search=search, **NO_LIMITS)
    assert [translation.score for translation in found] == [close(s) for s in sorted(best.values(), reverse=True)[:n]]
    assert len({translation.text for translation in found}) == len(found)
    assert all(translation.score == close(best[translation.text]) for translation in found)
    best = decoder.translate(model.input())
    assert best.score == close(found[0].score) if search == "exact" else best == found[0]


@given(model=models(order=4))
def test_kenlms_public_calls_give_the_same_answers(model):
    assume(expected := model.translations(300))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moses_ini, "NgramModel", lambda path: NgramModel(path, allow_native=False))
        found, _ = decode(model, len(expected) + 5, **NO_LIMITS)
    assert_same_derivations(found, expected)


@pytest.mark.parametrize("search", FAST_SEARCHES)
@given(model=models(), limits=st.dictionaries(st.sampled_from(list(NO_LIMITS)[:4]), st.integers(1, 3)))
def test_pruned_lists_hold_only_true_derivations_in_order(search, model, limits):
    assume(expected := model.translations())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "MIN_STEPS", 0)
        found, _ = decode(model, 10, search=search, **limits)
    assert found or limits.keys() & {"rule_limit", "table_limit"}  # the other limits never lose every parse
    assert_honest(found, expected)
    assert not Counter(map(identity, found)) - Counter((text, rules) for text, rules, _ in expected)
    scores = [round(translation.score, 6) for translation in found]
    assert scores == sorted(scores, reverse=True)


@given(model=models(order=3), pop_limit=st.sampled_from([1, 5, 1000]), distinct=st.booleans())
def test_pruning_does_not_starve_a_list(model, pop_limit, distinct):
    assume(expected := model.translations(300))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "MIN_STEPS", 0)
        found, _ = decode(model, 50, distinct, pop_limit=pop_limit, beam_threshold=0.5)
    assert len(found) == min(50, len({text for text, _, _ in expected} if distinct else expected))


@given(model=models())
def test_the_default_search_solves_small_problems(model):
    assume(expected := model.translations())
    assert decode(model, 1)[0][0].score == close(expected[0][2])


@given(model=models(kinds=["portable"]) | models(kinds=["portable", "two lms"]))
def test_a_model_means_the_same_in_all_three_dialects(model):
    assume(expected := model.translations())
    for writer, offset in [
        (RandomModel.write, 0),
        (RandomModel.write_joshua, 0),
        (RandomModel.write_cdec, 2 * model.word_weight),
    ]:
        found, _ = decode(model, len(expected) + 5, write=writer, **NO_LIMITS)
        assert [each.score - offset for each in found] == [close(score) for _, _, score in expected]
        assert Counter(each.text for each in found) == Counter(text for text, _, _ in expected)


@pytest.mark.parametrize("search", SEARCHES)
@given(model=models(kinds=["portable", "unary"]) | models(kinds=["portable", "unary", "nonlinear"]))
def test_unary_rules_and_targets_that_repeat_or_omit_a_gap(search, model):
    assume(expected := model.translations(500))
    options = {"write": RandomModel.write_joshua, "search": search, **NO_LIMITS}
    found, decoder = decode(model, len(expected) + 5, **options)
    assert_same_derivations(found, expected)
    assert decoder.parse(model.input()).count() == len(expected)
    assert decoder.translate(model.input()).score == close(expected[0][2])
    best = {text: close(score) for text, _, score in reversed(expected)}
    assert {each.text: each.score for each in decoder.n_best(model.input(), 999, distinct=True)} == best


@pytest.mark.parametrize("search", SEARCHES)
@given(model=models(), random=st.randoms(use_true_random=True))
def test_a_lattice_is_the_union_of_its_paths(search, model, random):
    nodes = model.random_lattice(random)

    def paths(node):
        if node == len(nodes):
            return [([], 0)]
        return [([word, *rest], cost + more) for word, cost, jump in nodes[node] for rest, more in paths(node + jump)]

    expected = []
    model.spans = [1000] * len(model.spans)
    for words, cost in paths(0):
        model.sentence = [word for word in words if word != "*EPS*"]
        assume(translations := model.translations(200))
        expected += [(text, rules, score + 2 * cost) for text, rules, score in translations]
    assume(any(text for text, _, _ in expected))
    model.input = lambda: repr(nodes)
    options = {"lattices": True, "weights": {"LatticeCost_0": 2}, "search": search}
    found, _ = decode(model, len(expected) + 5, **options, **NO_LIMITS)
    assert_same_derivations(found, sorted(expected, key=lambda result: -result[2]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "MIN_STEPS", 0)
        found, _ = decode(model, 3, **options)
    assert len(found) == min(3, len(expected))
    assert_honest(found, expected)


def test_every_rule_of_a_large_group_keeps_its_own_target(tmp_path):
    """The search keeps a group's targets in an array that moves as it grows, and uses it again for a later sentence."""
    rules = [f"[X] ||| a [X,1] ||| w{number} [X,1] ||| {-number}" for number in range(150)]
    grammar = write(tmp_path / "rules", *rules, "[X] ||| b ||| b ||| 0")
    decoder = Decoder(grammar, lm=TOY / "lm.arpa", goal="X", **NO_LIMITS)
    for n in (3, 200, 200):
        found = decoder.n_best("a b", n)
        assert [each.text for each in found] == [f"w{number} b" for number in range(150)][:n]
