import math
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import models
from support import NO_LIMITS, TOY, write
from tree_oracle import (
    ANY_MODEL,
    FEWER,
    cells,
    decoder_for,
    forest_score,
    full_score,
    log_sum,
    rule_counts,
    rule_word_count,
    shape,
    shape_of,
    whole_trees,
)

from scfgkit import ConfigError, Decoder, InputError, Node, NoParseError


def close(value):
    return pytest.approx(value, abs=1e-4)


def forest_and_trees(model, most=400):
    """The forest, and each tree with its probability."""
    assume(trees := whole_trees(model, most))
    total = log_sum(forest_score(model, tree) for tree in trees)
    forest = decoder_for(model, Decoder, table_limit=0, rule_limit=1).parse(model.input())
    assert (forest.count(), forest.total) == (len(trees), close(total))
    return forest, {tree: math.exp(forest_score(model, tree) - total) for tree in trees}


@FEWER
@given(model=ANY_MODEL)
def test_sums_against_brute_force(model):
    forest, trees = forest_and_trees(model)

    through = Counter()
    for tree, probability in trees.items():
        through.update({Node(each.label, each.span): probability for each in tree.subtrees})
    assert sorted(forest.nodes) == sorted(through)
    trees_of = cells(model)
    for node, inside, outside in zip(forest.nodes, forest.inside(), forest.outside(), strict=True):
        own = trees_of(node.label, node.span[0] + 1, node.span[1] + 1)
        assert inside == close(log_sum(forest_score(model, tree) for tree in own))
        assert inside + outside - forest.total == close(math.log(through[node]))

    expected = defaultdict(float)
    for tree, probability in trees.items():
        for name, count in rule_counts(tree).items():
            expected[name] += count * probability
    features = forest.expected_features()
    assert {name: values[0] for name, values in features.items() if name[:1] + name[2:3] == "T_"} == close(expected)
    words = sum(probability * rule_word_count(tree) for tree, probability in trees.items())
    assert features.get("WordPenalty0", features.get("WordPenalty", np.zeros(1)) * math.log(10)) == close([-words])
    assert not any(values.any() for name, values in features.items() if name.lower().startswith("lm"))

    found, wanted = Counter(), Counter()  # a Rule doesn't say which table it is from
    for rule, posterior in zip(forest.rules, forest.rule_posteriors(), strict=True):
        found.update({name.split("_")[-1]: posterior for name, _ in rule.sparse})
    for name, count in expected.items():
        wanted[name.split("_")[-1]] += count
    assert dict(found) == close(dict(wanted))
    steps = sum(probability * len(tree.subtrees) for tree, probability in trees.items())
    assert forest.rule_posteriors().sum() == close(steps)


@FEWER
@given(model=ANY_MODEL, k=st.sampled_from([1, 2, 3, 10, 1000]))
def test_k_best_against_brute_force(model, k):
    forest, trees = forest_and_trees(model, 150)
    ranked = sorted(trees, key=lambda tree: -forest_score(model, tree))
    scores = {shape(model, tree): forest_score(model, tree) for tree in trees}
    found = forest.k_best(k)
    assert [each.score for each in found] == close([forest_score(model, tree) for tree in ranked[:k]])
    assert [each.score for each in found] == close([scores[shape_of(each)] for each in found])
    assert len(set(map(shape_of, found))) == len(found)

    best = {tree.text: forest_score(model, tree) for tree in reversed(ranked)}
    found = forest.k_best(k, distinct=True)
    assert [each.score for each in found] == close(sorted(best.values(), reverse=True)[:k])
    assert {each.text: each.score for each in found} == close({each.text: best[each.text] for each in found})


def assert_in_proportion(counts, probabilities):
    """Within five standard deviations, and a little more for the rare."""
    n = counts.total()
    assert set(counts) <= set(probabilities)
    assert all(abs(counts[key] - n * p) <= 5 * math.sqrt(n * p * max(1 - p, 0)) + 3 for key, p in probabilities.items())


@FEWER
@given(model=ANY_MODEL)
def test_samples_against_brute_force(model):
    forest, trees = forest_and_trees(model, 60)
    samples = forest.sample(300, seed=1)
    assert_in_proportion(Counter(map(shape_of, samples)), {shape(model, tree): p for tree, p in trees.items()})
    scores = {shape(model, tree): forest_score(model, tree) for tree in trees}
    assert [each.score for each in samples] == close([scores[shape_of(each)] for each in samples])


def test_samples_of_a_node_with_many_edges(tmp_path):
    lines = [f"[L{n}] ||| a ||| w{n} ||| {math.log(n)}" for n in range(1, 101)]
    forest = Decoder(write(tmp_path / "rules", *lines), table_limit=0).parse("a")
    samples = forest.sample(10_000, seed=0)
    assert_in_proportion(Counter(each.text for each in samples), {f"w{n}": n / 5050 for n in range(1, 101)})
    assert forest.sample(20, seed=0) == samples[:20] != forest.sample(20, seed=1)


def test_a_lattice_is_the_sum_of_its_paths():
    decoder = Decoder.from_config(TOY / "moses.ini", lattices=True, weights={"LatticeCost_0": 2})
    forest = decoder.parse("((('la',-1,1),('une',-2,1),('*EPS*',-0.5,1),),(('maison',0,1),),(('bleue',-1,1),),)")
    costs = {"la maison bleue": -2, "une maison bleue": -3, "maison bleue": -1.5}
    totals = {path: decoder.parse(path).total + 2 * cost for path, cost in costs.items()}
    assert forest.total == close(log_sum(totals.values()))
    cost = sum(costs[path] * math.exp(total - forest.total) for path, total in totals.items())
    assert forest.expected_features()["LatticeCost_0"] == close([cost])
    assert len(set(forest.rules)) == len(forest.rules)


def test_scores_far_apart_do_not_underflow(tmp_path):
    rules = write(tmp_path / "rules", "[X] ||| a ||| A ||| 0", "[Y] ||| a ||| B ||| -5000")
    forest = Decoder(rules).parse("a")
    through = dict(zip(forest.nodes, forest.inside() + forest.outside(), strict=True))
    assert (forest.total, through[Node("Y", (0, 1))]) == (0, -5000)


def test_a_forest_outlasts_other_sentences_and_is_shared_by_threads():
    decoder = Decoder.from_config(TOY / "moses.ini")
    forest = decoder.parse("la maison du voisin")
    before = forest.k_best(20)
    decoder.translate("le chat noir dort")
    del decoder
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(forest.k_best, [20] * 9)) == [before] * 9


def test_a_rule_limit_keeps_a_part_of_the_forest():
    decoder = Decoder.from_config(TOY / "moses.ini")
    whole, part = (decoder.parse("la maison bleue du voisin", rule_limit=limit) for limit in (0, 1))
    listed = part.k_best(1000)
    assert 0 < part.count() == len(listed) < whole.count()
    assert part.total == close(log_sum(each.score for each in listed))
    assert all(each in whole.k_best(1000) for each in listed)


def test_too_large_a_forest_is_refused(tmp_path):
    decoder = Decoder(write(tmp_path / "rules", "[X] ||| [X,1] [X,2] [X,3] ||| [X,1] [X,2] [X,3] ||| 1"), max_span=0)
    sentence = "a " * 81
    with pytest.raises(InputError, match="needs more than 1 MB of memory"):
        decoder.parse(sentence, memory="1M").k_best(1)
    with pytest.raises(InputError, match="needs more than 1 MB of memory"):
        decoder.force(sentence, sentence, memory="1M")
    assert decoder.parse(sentence, memory="1M", rule_limit=3).k_best(1)[0].text == sentence.strip()


def test_without_a_parse(tmp_path):
    forest = Decoder(write(tmp_path / "rules", "<s> a </s> [X] ||| <s> A </s> [S] ||| 1")).parse("b")
    assert (forest.count(), forest.total, forest.nodes, forest.k_best(3)) == (0, -math.inf, [], [])
    assert forest.inside().shape == forest.outside().shape == forest.rule_posteriors().shape == (0,)
    for ask in (forest.expected_features, lambda: forest.sample(1)):
        with pytest.raises(NoParseError):
            ask()


def test_insertions_that_glue_can_repeat_are_forced_but_not_counted(tmp_path, caplog):
    decoder = Decoder(write(tmp_path / "rules", "[X] ||| a ||| A ||| 1", "[X] |||  ||| B ||| 1"))
    assert decoder.parse("a").count() == 1 and "leaves out the rules with an empty source side" in caplog.text
    assert decoder.force("a", "B A B B").forest.count() == 1
    with pytest.raises(InputError, match="the loop GOAL -> GOAL"):
        decoder.parse("a").inside()


def test_bad_arguments():
    decoder = Decoder(TOY / "rules")
    forest = decoder.parse("chat")
    for ask in (
        lambda: forest.k_best(0),
        lambda: forest.k_best(1.5),
        lambda: forest.sample(-1),
        lambda: decoder.parse("chat", rule_limit=-1),
        lambda: decoder.parse("chat", memory="much"),
    ):
        with pytest.raises(ConfigError):
            ask()


@FEWER
@given(model=models(), random=st.randoms(use_true_random=True))
def test_lattices_against_brute_force(model, random):
    size = random.randint(1, 3)
    nodes = [
        [
            (word, random.choice([0, -0.5, 1.25]), random.randint(1, min(2, size - i)))
            for word in random.sample("abz", 2)
        ]
        for i in range(size)
    ]

    def paths(node):
        if node == size:
            return [((), 0)]
        return [((word, *rest), cost + more) for word, cost, jump in nodes[node] for rest, more in paths(node + jump)]

    model.spans, expected = [1000] * len(model.spans), []
    for model.sentence, cost in paths(0):
        assume(trees := whole_trees(model, 40))
        expected += [(tree, model.sentence, shape(model, tree), cost) for tree in trees]
    decoder = decoder_for(model, Decoder, lattices=True, weights={"LatticeCost_0": 1}, **NO_LIMITS)
    lattice, text = repr(tuple(map(tuple, nodes))), expected[0][0].text
    forest = decoder.parse(lattice)
    assert forest.total == close(log_sum(forest_score(model, tree) + cost for tree, _, _, cost in expected))
    scores = [full_score(model, tree) + cost for tree, _, _, cost in expected if tree.text == text]
    assert decoder.force(lattice, text).total == close(log_sum(scores))
    for found in (forest.k_best(9999), decoder.n_best(lattice, 9999)):
        assert Counter((each.derivation.source, shape_of(each), each.alignment) for each in found) == Counter(
            (words, steps, tree.alignment()) for tree, words, steps, _ in expected
        )
