"""The forest that a search keeps has the language model in it. Without limits it holds every derivation."""

import json
import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from agreement import assert_honest, assert_same_derivations, close, decode, identity
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import RandomModel, models
from support import NO_LIMITS, TOY, write
from tree_oracle import log_sum

from scfgkit import ConfigError, Decoder, InputError, Node

SEARCHES = st.sampled_from(["grouping", "cube", "exact"])


def assert_whole(forest, model, expected):
    total = log_sum(score for _, _, score in expected)
    assert (forest.count(), forest.total) == (len(expected), close(total))
    assert_same_derivations(forest.k_best(len(expected) + 1), expected)
    samples = forest.sample(5, seed=0)
    assert len(samples) == 5
    assert_honest(samples, expected)

    wanted = defaultdict(float)
    for text, rules, score in expected:
        probability, words = math.exp(score - total), ["<s>", *text.split(), "</s>"]
        wanted["words"] += probability * len(words)
        for name, count in rules:
            wanted[name] += probability * count
        for number, (lm, _) in enumerate(model.lms):
            wanted[f"lm{number}"] += probability * lm.score(words)
    return wanted


@settings(max_examples=60)
@given(model=models() | models(kinds=["two lms"]) | models(kinds=["trees"]) | models(3, ["2413"]), search=SEARCHES)
def test_sums_against_enumeration(model, search):
    assume(expected := model.translations(300))
    forest = decode(model, 1, search=search, **NO_LIMITS)[1].search(model.input())
    wanted = assert_whole(forest, model, expected)
    features = {name: values[0] for name, values in forest.expected_features().items()}
    found = {name: value for name, value in features.items() if name[:1] + name[2:3] == "T_"}
    found |= {f"lm{number}": features[f"LM{number}"] / math.log(10) for number in range(len(model.lms))}
    assert found | {"words": -features["WordPenalty0"]} == close(dict(wanted))

    trees = forest.k_best(len(expected))
    through = Counter()
    for each in trees:
        steps = [step for step in each.derivation.steps if step.rule.lhs != "S"]
        through.update({Node(step.rule.lhs, step.span): math.exp(each.score - forest.total) for step in steps})
    posteriors = zip(forest.nodes, np.exp(forest.inside() + forest.outside() - forest.total), strict=True)
    assert {node: p for node, p in posteriors if node.label != "S"} == close(dict(through))
    steps = sum(math.exp(each.score - forest.total) * len(each.derivation.steps) for each in trees)
    assert forest.rule_posteriors().sum() == close(steps)


@settings(max_examples=40)
@given(model=models(3, ["portable", "unary", "nonlinear"]))
def test_words_count_as_often_as_a_repeated_gap_writes_them(model):
    assume(expected := model.translations(200))
    forest = decode(model, 1, write=RandomModel.write_joshua, search="exact", **NO_LIMITS)[1].search(model.input())
    wanted, features = assert_whole(forest, model, expected), forest.expected_features()
    assert (features["lm_0"][0], -features["WordPenalty"][0] * math.log(10)) == close((wanted["lm0"], wanted["words"]))


def derivations_in(nodes, number):
    """Each as its words, its score and its features."""
    found = []
    for edge in nodes[number]["edges"]:
        partial = [([], edge["score"], Counter({name: values[0] for name, values in edge["features"].items()}))]
        for tail in edge["tails"]:
            assert tail < number
            partial = [
                ([*texts, words], score + more, {name: sums.get(name, 0) + own.get(name, 0) for name in {*sums, *own}})
                for texts, score, sums in partial
                for words, more, own in derivations_in(nodes, tail)
            ]
        for texts, score, sums in partial:
            words = [word for each in edge["target"] for word in (texts[each] if isinstance(each, int) else [each])]
            found.append((words, score, sums))
    return found


@settings(max_examples=30)
@given(model=models(3), search=SEARCHES)
def test_the_json_alone_gives_every_derivation(model, search):
    assume(expected := model.translations(60))
    nodes = json.loads(decode(model, 1, search=search, **NO_LIMITS)[1].search(model.input()).to_json())["nodes"]
    found = sorted(derivations_in(nodes, len(nodes) - 1), key=lambda each: -each[1])
    assert [score for _, score, _ in found] == [close(score) for _, _, score in expected]
    assert Counter(" ".join(words[1:-1]) for words, _, _ in found) == Counter(text for text, _, _ in expected)
    assert [sums["LM0"] for _, _, sums in found] == close(
        [model.lms[0][0].score(words) * math.log(10) for words, _, _ in found]
    )


@given(model=models(3))
def test_a_pruned_forest_holds_true_derivations_and_the_best_translation(model):
    assume(expected := model.translations(500))
    (best,), decoder = decode(model, 1, pop_limit=3, table_limit=0)
    found = decoder.search(model.input()).k_best(20)
    assert_honest(found, expected)
    assert found[0].score == close(best.score)
    assert identity(best) in [identity(each) for each in found if each.score == close(best.score)]  # they may tie


def test_a_forest_outlasts_the_decoders_next_sentences():
    decoder = Decoder.from_config(TOY / "moses.ini")
    expected = decoder.n_best("la maison bleue", 3)
    forest = decoder.search("la maison bleue")
    decoder.translate("le chien dort")
    del decoder
    assert [(each, each.tree) for each in forest.k_best(3)] == [(each, each.tree) for each in expected]


def test_a_forest_that_would_be_wrong_or_endless_is_refused(tmp_path):
    twice = write(tmp_path / "twice", "[X] ||| a ||| cat ||| 0", "[X] ||| b [X,1] ||| [1] [1] ||| 0")
    with pytest.raises(ConfigError, match="only the exact search"):
        Decoder(twice, weights={"WordPenalty": 1}).search("b a")
    loop = write(
        tmp_path / "loop", "[X] ||| a ||| cat ||| 0", "[Y] ||| ||| the ||| -1", "[X] ||| [Y] [X] ||| [1] [2] ||| 0"
    )
    with pytest.raises(InputError, match="endless"):
        Decoder(loop, search="exact").search("a")
