"""cdec's rule features. The names and values here were worked out by hand from its definitions."""

from collections import Counter

import pytest
from support import toy_copy, write

from scfgkit import ConfigError, Decoder, Gap, tune

FEATURES = ["ArityPenalty", "RuleShape", "RuleIdentityFeatures"]
RULES = [
    "[X] ||| a ||| p ||| F=-1",
    "[X] ||| a ||| q=; r ||| F=-2",
    "[Y] ||| b ||| ||| F=-1",
    "[X] ||| [X,1] c d [Y,2] ||| s [2] [1] ||| F=-1",
    "[X] ||| e [X,1] [X,2] f [X,3] ||| [3] [2] [1] ||| F=-1",
]


def config(folder, *weights, features=FEATURES):
    write(folder / "rules", *RULES)
    write(folder / "weights", "F 1", "PassThrough -50", *weights)
    settings = ["formalism=scfg", "grammar=rules", "weights=weights", "add_pass_through_rules=true"]
    return write(folder / "cdec.ini", *settings, *(f"feature_function={name}" for name in features))


def fired(features, *prefixes):
    return {name: values[0] for name, values in features.items() if name.startswith(prefixes)}


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
def test_names_and_values(tmp_path, search):
    best = Decoder.from_config(config(tmp_path), search=search).translate("a c d b z")
    assert best.text == "s p z"
    assert fired(best.features, "Arity") == {"Arity_0": 3, "Arity_1": 1, "Arity_2": 2}
    assert fired(best.features, "Shape") == {
        "Shape_S10000_T10000": 2,  # a, and the copied z
        "Shape_S10000_T00000": 1,
        "Shape_S01110_T11010": 1,
        "Shape_S01000_T01000": 1,  # the two glue rules
        "Shape_S01010_T01010": 1,
    }
    assert set(fired(best.features, "R:")) == {
        "R:X:a:p",
        "R:Y:b:",
        "R:X:NX_c_d_NY:s_N2_N1",
        "R:X:z:z",
        "R:S:NX:N1",
        "R:S:NS_NX:N1_N2",
    }


def test_more_than_two_gaps_and_a_highest_arity(tmp_path):
    best = Decoder.from_config(config(tmp_path, features=["RuleShape", "ArityPenalty 2"])).translate("e a a f a")
    assert best.features["Shape_S1101110_T0101010"] == (1,)
    assert fired(best.features, "Arity") == {"Arity_0": 3, "Arity_1": 1}


@pytest.mark.parametrize("table_limit", [0, 1])
def test_a_weight_counts_everywhere(tmp_path, table_limit, caplog):
    decoder = Decoder.from_config(config(tmp_path, "R:X:a:q___r 3", "Arity_1 0.25"), table_limit=table_limit)
    best = decoder.translate("a")
    assert (best.text, best.score) == ("q=; r", -2 + 3 + 0.25)
    assert sorted(step.score for step in best.derivation.steps) == [0, 0.25, 1]
    assert decoder.force("a", "q=; r").total == best.score
    for forest in (decoder.parse("a"), decoder.search("a")):
        assert forest.k_best(1) == [best]
        assert forest.expected_features()["Arity_1"] == pytest.approx([1])
        assert all("Arity_0" in each.features for each in forest.sample(3))
    assert "no feature" not in caplog.text


def test_tuning_learns_their_weights(tmp_path):
    source = write(tmp_path / "source", "a a a")
    reference = write(tmp_path / "reference", "q=; r q=; r q=; r")
    tune(config(tmp_path, features=["RuleIdentityFeatures"]), source, reference, tmp_path / "new.ini", optimizer="mira")
    decoder = Decoder.from_config(tmp_path / "new.ini")
    assert decoder.translate("a").text == "q=; r"
    assert decoder.weights["R:X:a:q___r"] > decoder.weights.get("R:X:a:p", (0,))


@pytest.mark.parametrize("line", ["ArityPenalty two", "RuleShape 3"])
def test_a_wrong_argument_is_named(tmp_path, line):
    with pytest.raises(ConfigError, match=rf"cdec.ini:5: {line.split()[0]} takes"):
        Decoder.from_config(config(tmp_path, features=[line]))


def test_a_moses_ini_can_name_them(tmp_path):
    plain = Decoder.from_config(toy_copy(tmp_path)).force("la maison bleue", "the blue house").best
    arities = Counter(sum(isinstance(each, Gap) for each in step.rule.source) for step in plain.derivation.steps)
    more = "[feature]\nArityPenalty argument=1\nRuleShape\n[weight]\nArity_1= 0.001"
    best = Decoder.from_config(toy_copy(tmp_path, add=more)).translate("la maison bleue")
    assert fired(best.features, "Arity") == {"Arity_0": arities[0], "Arity_1": arities[1]}
    assert sum(fired(best.features, "Shape").values()) == arities.total()
    assert best.score == pytest.approx(plain.score + 0.001 * arities[1])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("RuleShape argument=1", "RuleShape takes no argument"),
        ("ArityPenalty name=A", "ArityPenalty takes no name="),
        ("RuleShape\nRuleShape", "a second RuleShape"),
    ],
)
def test_a_moses_ini_gets_their_faults_by_line(tmp_path, line, cause):
    with pytest.raises(ConfigError, match=rf"moses.ini:2\d: {cause}"):
        Decoder.from_config(toy_copy(tmp_path, add=f"[feature]\n{line}"))
