"""The decoder, forests, `sample`, `tune` and `inspect_grammar` take NumPy's values, and refuse wrong types."""

import numpy as np
import pytest
from support import TOY

from scfgkit import ConfigError, Decoder, inspect_grammar, sample, tune
from scfgkit.decode.options import OptionKeywords

CONFIG, RULES, INPUT = TOY / "moses.ini", TOY / "rules", TOY / "input"
SENTENCE = "le chat dort"
HUGE = 10**30


@pytest.fixture(scope="module")
def decoder():
    return Decoder.from_config(CONFIG)


@pytest.mark.parametrize("name", OptionKeywords.__annotations__)
def test_every_option_is_checked(name):
    with pytest.raises(ConfigError, match=name.replace("_", " ")):
        Decoder.from_config(CONFIG, **{name: [1j]})
    assert Decoder.from_config(CONFIG, **{name: None}).translate(SENTENCE).text == "the cat sleeps"


@pytest.mark.parametrize("weights", ["12", b"12", {1, 2}, {1: 2, 3: 4}, [1, "x"], [1, None], np.ones((2, 1)), 1j])
def test_weights_are_numbers_in_order(weights):
    with pytest.raises(ConfigError, match="weight of Rules must be"):
        Decoder.from_config(CONFIG, weights={"Rules": weights})


@pytest.mark.parametrize("given", [np.array([1, 2], np.float32), iter([1, 2]), ["1", "2e0"], (np.int8(1), 2)])
def test_weights_in_any_sequence(given):
    weights = Decoder.from_config(CONFIG, weights={"Rules": given, "LM": np.array(0.25)}).weights
    assert repr((weights["Rules"], weights["LM"])) == "((1.0, 2.0), (0.25,))"


def test_numpy_values_give_what_plain_ones_do():
    def results(whole, real, flag, many):
        options = {"pop_limit": whole(100), "beam_threshold": real(0.25), "max_span": whole(9), "trees": flag(True)}
        decoder = Decoder(many([str(RULES)]), lm=many([str(TOY / "lm.arpa")]), **options)
        forest = decoder.parse(many([SENTENCE])[0], rule_limit=whole(100), memory=whole(100) * 1e6)
        return [
            list(decoder.translate_all(many([SENTENCE]), n=whole(127), distinct=flag(True), threads=whole(2))),
            forest.k_best(whole(127)),
            forest.sample(whole(3), seed=whole(1)),
            list(sample(RULES, whole(3), seed=whole(1), max_depth=whole(4))),
            inspect_grammar(RULES, sentences=many([SENTENCE])),
        ]

    assert results(np.int8, np.float32, np.bool_, np.array) == results(int, float, bool, list)


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
def test_huge_numbers_are_no_limit(decoder, search):
    names = ["pop_limit", "rule_limit", "stack_limit", "table_limit", "max_span", "exact_steps", "exact_memory"]
    wide = Decoder.from_config(CONFIG, search=search, **dict.fromkeys(names, HUGE))
    assert [each.text for each in wide.n_best(SENTENCE, HUGE)] == ["the cat sleeps", "the cat is sleeping"]
    assert len(wide.parse(SENTENCE, rule_limit=HUGE, memory=HUGE).k_best(HUGE)) == 2


CALLS = [
    ("grammars", lambda _: Decoder(3)),
    ("language models", lambda _: Decoder(RULES, lm=[None])),
    ("dialect", lambda _: Decoder(RULES, dialect=["cdec"])),
    ("configuration", lambda _: Decoder.from_config(0)),
    ("name of a weight", lambda _: Decoder(RULES, weights={0: 1})),
    ("sentence", lambda decoder: decoder.translate(SENTENCE.split())),
    ("sentence", lambda decoder: decoder.n_best(SENTENCE.encode(), 1)),
    ("sentence", lambda decoder: decoder.parse(None)),
    ("n-best list", lambda decoder: decoder.n_best(SENTENCE, "2")),
    ("distinct", lambda decoder: decoder.n_best(SENTENCE, 2, distinct="no")),
    ("target", lambda decoder: decoder.force(SENTENCE, None)),
    ("sentences", lambda decoder: decoder.translate_all(SENTENCE)),
    ("item 2 of the sentences", lambda decoder: list(decoder.translate_all([SENTENCE, 2], threads=2))),
    ("threads", lambda decoder: decoder.translate_all([], threads=None)),
    ("address", lambda decoder: decoder.translate_all([], scheduler=8786)),
    ("k-best list", lambda decoder: decoder.parse(SENTENCE).k_best(np.ones(2, int))),
    ("seed", lambda decoder: decoder.parse(SENTENCE).sample(1, seed=[1])),
    ("grammar", lambda _: sample([RULES], 1)),
    ("label", lambda _: sample(RULES, 1, label=1)),
    ("seed", lambda _: sample(RULES, 1, seed=np.random.default_rng())),
    ("weight of PhraseModel_0", lambda _: sample(RULES, 1, weights={"PhraseModel_0": "1"})),
    ("progress callback", lambda _: sample(RULES, 1, progress=True)),
    ("source side", lambda _: inspect_grammar(RULES, source=["la"])),
    ("sentences", lambda _: inspect_grammar(RULES, sentences=INPUT)),
    ("source", lambda _: tune(CONFIG, [SENTENCE], INPUT, "new")),
    ("references", lambda _: tune(CONFIG, INPUT, 5, "new")),
    ("output", lambda _: tune(CONFIG, INPUT, INPUT, None)),
    ("rounds", lambda _: tune(CONFIG, INPUT, INPUT, "new", rounds=1.5)),
]


@pytest.mark.parametrize(("name", "call"), CALLS, ids=[name for name, _ in CALLS])
def test_a_wrong_type_is_named(decoder, name, call):
    with pytest.raises(ConfigError, match=f"{name} must be"):
        call(decoder)


def test_tuning_with_numpy_numbers(tmp_path):
    reports = [
        tune(CONFIG, INPUT, INPUT, tmp_path / "new", rounds=whole(2), n_best=whole(5), seed=whole(1))
        for whole in (int, np.int64)
    ]
    assert reports[0] == reports[1]
