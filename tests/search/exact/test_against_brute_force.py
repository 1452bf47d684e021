"""The exact search's pruning and loops, against brute force. tests/search has the tests that all searches share."""

from collections import Counter
from functools import partial
from unittest.mock import Mock

import pytest
from agreement import assert_honest, assert_same_derivations, close, decode, identity
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import MOST_INSERTIONS, RandomModel, models

from scfgkit.config import moses_ini
from scfgkit.lm.ngrams import NgramModel

# The exact search must ignore all but the first.
TIGHT = {"search": "exact", "table_limit": 0, "pop_limit": 1, "rule_limit": 1, "stack_limit": 1, "beam_threshold": 0.99}
SIZES = st.sampled_from([1, 1, 2, 5, 30])


def assert_best(model, expected, n, distinct, **options):
    found, _ = decode(model, n, distinct, **TIGHT, **options)
    if distinct:
        expected = sorted({each[0]: each for each in reversed(expected)}.values(), key=lambda each: -each[2])
        assert len({each.text for each in found}) == len(found)
    assert [each.score for each in found] == [close(score) for _, _, score in expected[:n]]
    return found


@pytest.mark.parametrize("order", [2, 3, 4])
@given(data=st.data(), n=SIZES, distinct=st.booleans())
def test_the_bounds_discard_nothing_that_can_win(order, data, n, distinct):
    model = data.draw(models(order) | models(order, ["2413"]))
    assume(expected := model.translations(4000))
    assert_honest(assert_best(model, expected, n, distinct), expected)


@given(model=models(kinds=["two lms"]) | models(5, ["trees"]), n=SIZES)
def test_the_bounds_hold_for_two_models_and_for_trees(model, n):
    assume(expected := model.translations())
    assert_best(model, expected, n, False)


@given(model=models(3), n=SIZES)
def test_the_bounds_hold_under_kenlms_public_calls(model, n):
    assume(expected := model.translations(500))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moses_ini, "NgramModel", load := Mock(side_effect=partial(NgramModel, allow_native=False)))
        assert_best(model, expected, n, False)
    assert load.called


@given(model=models(3, ["portable", "unary"]) | models(3, ["portable", "unary", "nonlinear"]), n=SIZES)
def test_the_best_with_unary_rules_and_targets_that_repeat_or_omit_a_gap(model, n):
    assume(expected := model.translations(1000))
    assert_best(model, expected, n, False, write=RandomModel.write_joshua)


@settings(max_examples=20)
@given(model=models(3, ["2413"]))
def test_the_2413_rule_gives_each_derivation_once(model):
    assume(expected := model.translations(1500))
    assume(any("T0_knot" in dict(rules) for _, rules, _ in expected))  # it needs each word to be an X on its own
    found, _ = decode(model, len(expected) + 5, **TIGHT)
    assert_same_derivations(found, expected)


@given(
    model=models(kinds=["insertions"])
    | models(kinds=["insertions", "trees"])
    | models(kinds=["insertions", "portable", "unary"])
)
def test_insertions(model):
    assume(expected := model.translations(1500))
    write = RandomModel.write_joshua if "unary" in model.kinds else RandomModel.write
    found, decoder = decode(model, 150, write=write, **TIGHT)
    scores = [each.score for each in found]
    assert scores == pytest.approx(sorted(scores, reverse=True))
    assert decoder.translate(model.input()).score == close(scores[0])

    def insertions(translation):
        return sum(count for name, count in identity(translation)[1] if "insert" in name)

    within_reach = [each for each in found if insertions(each) <= MOST_INSERTIONS]
    assert_honest(within_reach, expected)
    listed, cut = Counter(map(identity, within_reach)), scores[-1] + 1e-3 if len(found) == 150 else -1e9
    assert not listed - Counter((text, rules) for text, rules, _ in expected)
    assert not Counter((text, rules) for text, rules, score in expected if score > cut) - listed

    best_of_text = sorted({each.text: each.score for each in reversed(found)}.values(), reverse=True)
    distinct = decoder.n_best(model.input(), len(best_of_text), distinct=True)
    assert [each.score for each in distinct] == [close(score) for score in best_of_text]
