import gc
import math
import pickle

import engines
import pytest
from agreement import close, decode, identity
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import models
from support import NO_LIMITS, TOY, toy_copy, write

from scfgkit import ConfigError, Decoder, Gap, Rule, tune


def target_ps(rule):
    return rule.target.count("p") + rule.scores[0] * (rule.lhs == "Y")


def says_home(rule):
    return "home" in rule.target


@settings(max_examples=50)
@given(model=models() | models(kinds=["trees"]), search=st.sampled_from(["grouping", "cube", "exact"]))
def test_a_feature_counts_in_every_derivation(model, search):
    assume(expected := model.translations(300))
    values = {
        f"T{number}_{rule.name}": target_ps(Rule(rule.lhs, rule.source, rule.target, (rule.probability,)))
        for number, rules in enumerate(model.tables)
        for rule in rules
    }

    def total(rules):
        return sum(values[name] * count for name, count in rules)

    options = {"features": {"Mine": target_ps}, "weights": {"Mine": -1.5}, "search": search}
    found, _ = decode(model, 999, **options, **NO_LIMITS)
    scores = sorted((score - 1.5 * total(rules) for _, rules, score in expected), reverse=True)
    assert [each.score for each in found] == [close(score) for score in scores]
    assert [each.features["Mine"][0] for each in found] == [close(total(identity(each)[1])) for each in found]


def test_a_feature_decides_which_targets_pass_the_table_limit(tmp_path):
    grammar = write(tmp_path / "rules", *(f"[X] ||| a ||| w{number} ||| {-number}" for number in range(600)))
    decoder = engines.from_grammar(
        grammar, table_limit=1, features={"Mine": lambda rule: 1000 * (rule.target == ("w500",))}
    )
    for _ in range(2):  # the second time, from the pattern's shortlist
        assert [(each.text, each.score) for each in decoder.n_best("a", 5)] == [("w500", 500)]
        decoder.cache.forget_rules()


def test_without_ranking_it_sees_each_rule_that_passes_the_table_limit_once(tmp_path):
    grammar = write(tmp_path / "rules", *(f"[X] ||| a ||| w{number} ||| {-number}" for number in range(600)))
    seen = []

    def mine(rule):
        seen.extend(rule.target if rule.source == ("a",) else ())
        return 1000 * (rule.target in [("w2",), ("w500",)])

    decoder = Decoder(grammar, table_limit=3, pop_limit=1, features={"Mine": mine}, rank_by_features=False)
    assert (decoder.translate("a").text, decoder.translate("a").score) == ("w2", 998)
    assert sorted(seen) == ["w0", "w1", "w2"]


def test_workers_and_the_forest_see_a_feature():
    decoder = Decoder.from_config(TOY / "moses.ini", features={"Home": says_home}, weights={"Home": 20})
    assert [best.text for (best,) in decoder.translate_all(["maison"] * 3, threads=2)] == ["home"] * 3
    forest = decoder.parse("maison")
    assert forest.expected_features()["Home"] == pytest.approx([1])


def test_the_tuner_weighs_a_feature_and_the_new_configuration_keeps_it(tmp_path, caplog):
    source = write(tmp_path / "source", "le chien dort dans la maison", "le chat noir voit la maison")
    reference = write(tmp_path / "reference", "the dog sleeps in the home", "the black cat sees the home")
    features = {"Home": says_home}
    tune(toy_copy(tmp_path), source, reference, tmp_path / "new.ini", features=features, weights={"Home": -1})
    decoder = Decoder.from_config(tmp_path / "new.ini", features=features)
    assert decoder.translate("le chien dort dans la maison").text == "the dog sleeps in the home"
    assert decoder.weights["Home"] not in [(1,), (-1,)]
    assert "no feature" not in caplog.text


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"Glue": says_home}, "has a feature 'Glue' already"),
        ({"two words": says_home}, "a name without blanks"),
        ({"Mine": 3}, "Mine must be a function"),
        ([says_home], "must be a dict"),
        ({"Mine": lambda rule: None}, "Mine must return a finite number, not None"),
        ({"Mine": lambda rule: math.nan}, "Mine must return a finite number, not nan"),
    ],
)
def test_a_bad_feature_is_named(features, message):
    with pytest.raises(ConfigError, match=message):
        Decoder.from_config(TOY / "moses.ini", features=features).translate("maison")


def test_a_features_own_error_reaches_its_author_and_leaves_the_decoder_whole():
    def fussy(rule):
        return 1 / (rule.target != ("dog",))

    decoder = Decoder.from_config(TOY / "moses.ini", features={"Fussy": fussy}, weights={"Fussy": 0})
    with pytest.raises(ZeroDivisionError):
        decoder.translate("le chien")
    assert decoder.translate("la maison bleue").text == "the blue house"


@pytest.mark.parametrize("ranks", [True, False])
def test_a_feature_sees_whole_rules_that_it_may_keep(tmp_path, ranks):
    lines = ["a [X][Y] [X] ||| [X][Y] p [Z] ||| 0.5 ||| 0-1 1-0 ||| 3 2.5 ||| k 2 ||| {{P}}", "b [X] ||| q [Y] ||| 1"]
    gap = Gap("Y", 0)
    expected = [
        Rule("Z", ("a", gap), (gap, "p"), (0.5,), ((0, 1), (1, 0)), (3, 2.5), (("k", 2),), "{{P}}"),
        Rule("Y", ("b",), ("q",), (1,)),
    ]
    seen = []
    features = {"Mine": lambda rule: seen.append(rule) or 0}
    Decoder([write(tmp_path / "rules", *lines)], features=features, rank_by_features=ranks).translate("a b")
    gc.collect()
    assert set(expected) <= set(pickle.loads(pickle.dumps(seen)))
    assert not hasattr(seen[0], "alignments")
