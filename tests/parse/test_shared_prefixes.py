"""Long rules that match in very many ways share their prefixes. No result changes, and the work stays polynomial."""

import json
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from agreement import close
from hypothesis import given, settings
from hypothesis import strategies as st
from notation_oracle import LABELS, HandGrammar, HandRule
from oracle import BackoffModel
from support import NO_LIMITS, TOY, scratch, write

from scfgkit import Decoder, Grammar, InputError
from scfgkit.parse import parsing

SENTENCES = [("a",) * 4, ("a", "a", "a", "b", "a"), ("a", "b", "a")]


class LongRules(HandGrammar):
    """S has rules with up to five gaps, over labels that read few words, and perhaps none."""

    def __init__(self, random, is_linear):
        self.random = random
        sources = [("A", "a"), ("A", "aa"), ("B", "a"), ("B", "b"), ("A", random.choice(["", "b"]))]
        sources += random.sample([("B", ""), ("B", "A"), ("A", "bA"), ("S", "a"), ("B", "aSb"), ("B", "AAA")], 2)
        long = [random.choices("AAAABBa", k=random.randint(3, 5)) for _ in range(2)]
        sources += [("S", source) for source in [*long, long[0]]]
        self.rules = [self._with_target(lhs, tuple(source), is_linear) for lhs, source in reversed(sources)]
        self.text = "\n".join(rule.line() for rule in self.rules)

    def _with_target(self, lhs, source, is_linear):
        random, gaps = self.random, range(sum(symbol in LABELS for symbol in source))
        target = [gap for gap in gaps for _ in range(1 if is_linear else random.choice([0, 1, 1, 2]))]
        if random.random() < 0.6:
            random.shuffle(target)
        for word in random.choices("pqr", k=random.randint(0, 2)):
            target.insert(random.randint(0, len(target)), word)
        return HandRule(lhs, source, tuple(target), random.randint(1, 15) / 16)

    def cases(self):
        """Each sentence that has few enough derivations to list, with those."""
        found = ((" ".join(words), *self.derivations(words)) for words in SENTENCES)
        return [(sentence, expected) for sentence, expected, is_all in found if expected and is_all]


def long_rules(is_linear):
    return st.randoms(use_true_random=True).map(lambda random: LongRules(random, is_linear))


@pytest.fixture(autouse=True, scope="module")
def share_at_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parsing, "MAX_REPEATS", 0)
        yield


def assert_same(found, expected):
    assert [each.score for each in found] == close([score for _, score in expected])
    assert sorted((each.text, each.score) for each in found) == [(text, close(s)) for text, s in sorted(expected)]


def best_of_each_text(expected):
    return sorted(dict(reversed(expected)).items(), key=lambda each: -each[1])


def derivations_in(nodes, number):
    """Each as its parts, its score and its language model's feature, read from JSON as the manual says."""
    found = []
    for edge in nodes[number]["edges"]:
        partial = [([], edge["score"], edge["features"].get("LanguageModel", [0])[0])]
        for tail in edge["tails"]:
            below = derivations_in(nodes, tail)
            partial = [([*texts, parts], a + c, b + d) for texts, a, b in partial for parts, c, d in below]
        for texts, score, lm in partial:
            parts, uses = [[]], Counter()
            for symbol in edge["target"]:
                if symbol is None:
                    parts.append([])
                elif isinstance(symbol, str):
                    parts[-1].append(symbol)
                else:
                    parts[-1] += texts[symbol][uses[symbol] % len(texts[symbol])]
                    uses[symbol] += 1
            found.append((parts, score, lm))
    return found


def assert_forest(forest, expected, lm=None):
    total = math.log(sum(math.exp(score) for _, score in expected))
    assert (forest.count(), forest.total) == (len(expected), close(total))
    assert_same(found := forest.k_best(1000), expected)
    for k in (2, 1000):
        scores = [score for _, score in best_of_each_text(expected)[:k]]
        assert [each.score for each in forest.k_best(k, distinct=True)] == close(scores)
    assert len({tuple((step.rule, step.span) for step in each.derivation.steps) for each in found}) == len(found)
    for each in forest.sample(3, seed=1):
        assert (each.text, close(each.score)) in expected and " ".join(each.derivation.target) == each.text

    rules, labels, features = Counter(), Counter(), Counter()
    for each in found:
        chance = math.exp(each.score - total)
        features.update({name: chance * values[0] for name, values in each.features.items()})
        for step in each.derivation.steps:
            rules[step.rule] += chance
            labels[step.rule.lhs] += chance
    assert dict(zip(forest.rules, forest.rule_posteriors(), strict=True)) == close(dict(rules))
    assert {name: values[0] for name, values in forest.expected_features().items()} == close(dict(features))
    for node, posterior in zip(forest.nodes, np.exp(forest.inside() + forest.outside() - total), strict=True):
        labels[node.label] -= posterior
    assert list(labels.values()) == close([0] * len(labels))

    nodes = json.loads(forest.to_json())["nodes"]
    read = derivations_in(nodes, len(nodes) - 1)
    texts = sorted((" ".join(words[1:-1]), score) for (words,), score, _ in read)
    assert texts == [(text, close(score)) for text, score in sorted(expected)]
    assert [value for _, _, value in read] == close([lm.score(words) if lm else 0 for (words,), _, _ in read])


@settings(max_examples=settings().max_examples // 3)
@given(long_rules(is_linear=True) | long_rules(is_linear=False))
def test_against_brute_force(grammar):
    decoder, exact = (Decoder(Grammar.from_text(grammar.text), search=name) for name in ("grouping", "exact"))
    for sentence, expected in grammar.cases():
        assert decoder.translate(sentence).score == close(expected[0][1])
        assert_same(decoder.n_best(sentence, 1000), expected)
        assert_same(exact.n_best(sentence, 1000), expected)
        assert_same(decoder.n_best(sentence, 1000, distinct=True), best_of_each_text(expected))
        assert_forest(decoder.parse(sentence), expected)
        for text in {expected[0][0], expected[-1][0]}:
            assert_forest(decoder.force(sentence, text).forest, [each for each in expected if each[0] == text])


@settings(max_examples=settings().max_examples // 4)
@given(long_rules(is_linear=True), st.sampled_from(["grouping", "exact"]))
def test_with_a_language_model(grammar, search):
    lm = BackoffModel(grammar.random, 3)
    with scratch() as folder:
        model = {"lm": write(folder / "lm", *lm.lines()), "weights": {"LanguageModel": 1, "WordPenalty": 0}}
        decoder = Decoder(Grammar.from_text(grammar.text), search=search, **model, **NO_LIMITS)
        narrow = Decoder(Grammar.from_text(grammar.text), **model, pop_limit=1, stack_limit=1)
    for sentence, derivations in grammar.cases():
        scored = [(text, score + lm.score(["<s>", *text.split(), "</s>"])) for text, score in derivations]
        expected = sorted(scored, key=lambda each: -each[1])
        assert_same(decoder.n_best(sentence, 1000), expected)
        assert_forest(decoder.search(sentence), expected, lm)
        text = expected[0][0]
        assert_forest(decoder.force(sentence, text).forest, [each for each in expected if each[0] == text], lm)
        best = narrow.translate(sentence)
        assert (best.text, close(best.score)) in expected


def rule(gaps, target, label, more=""):
    sides = [" ".join(f"{label}:{gap + 1}" for gap in side) for side in (range(gaps), target)]
    return f"S -> <{sides[0]} {more}, {sides[1]}>"


def targets(gaps):
    forward = [*range(gaps)]
    return [forward, forward[::-1], forward[::2] + forward[1::2], forward * 2, forward[1::3]]


@pytest.mark.parametrize("target", targets(40))
@pytest.mark.parametrize("empties", ["''", "'' | B\nB -> ''"])
def test_forty_optional_labels(target, empties):
    grammar = Grammar.from_text(rule(40, target, "A", "'b'") + f"\nA -> 'a' | {empties}")
    decoder, sentence = Decoder(grammar), "a " * 20 + "b"
    count = math.comb(40, 20) * (2**20 if "B" in empties else 1)
    forest = decoder.parse(sentence)
    assert (forest.count(), forest.total) == (count, close(math.log(count)))
    assert {node.label for node in forest.nodes} <= {"S", "A", "B", "<goal>"}
    for found in (decoder.n_best(sentence, 5), forest.k_best(5), forest.sample(5)):
        assert [len(each.derivation.steps[1].children) for each in found] == [40] * 5
    lengths = range(14) if len(target) < 40 else [len(target) // 2]
    assert sorted(len(each.text.split()) for each in decoder.n_best(sentence, 99, distinct=True)) == [*lengths]
    if len(target) == 40 and abs(target[1] - target[0]) == 1:
        assert decoder.force(sentence, "a " * 20).forest.count() == count


@cache
def trees(words, parts=1):
    """The ways to cut the words into this many trees of S -> S S S S S S | S S | 'dog'."""
    if parts == 1:
        return 1 if words == 1 else trees(words, 2) + trees(words, 6)
    return sum(trees(first) * trees(words - first, parts - 1) for first in range(1, words))


@pytest.mark.parametrize("target", targets(6))
def test_a_flat_rule_over_forty_words(target):
    grammar, sentence = Grammar.from_text(rule(6, target, "S") + " [0.1] | S S [0.4] | 'dog' [0.5]"), "dog " * 40
    assert Decoder(grammar).parse(sentence).count() == trees(40)
    if len(target) == 6:  # every derivation then has the same text, and the best has seven long rules
        weights = {"LanguageModel": 1, "WordPenalty": 0}
        best = Decoder(grammar, lm=TOY / "lm.arpa", weights=weights).translate(sentence)
        assert best.score - best.features["LanguageModel"][0] == close(math.log(0.1**7 * 0.4**4 * 0.5**40))
        assert best.text == sentence.strip()


def test_a_lattice():
    decoder = Decoder(Grammar.from_text("S -> A A 'b' A A\nA -> 'a' | 'a' 'a' | 'b'"), lattices=True)
    a = "(('a',-0.5,1),),"
    lattice = f"({a * 3}(('a',-1,1),('b',-0.5,1)),(('b',-0.25,1),('a',0,2)),{a * 3})"
    found = decoder.n_best(lattice, 100)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parsing, "MAX_REPEATS", 10**9)
        assert_same(found, [(each.text, each.score) for each in decoder.n_best(lattice, 100)])
    assert len(found) > 4


def test_the_memory_of_a_forest_is_still_bounded():
    with pytest.raises(InputError, match="needs more than 1 MB"):
        Decoder(Grammar.from_text("S -> S S S S S S | S S | 'a'")).parse("a " * 80, memory="1M").k_best(1)


def test_a_long_rule_in_a_table_with_glue(tmp_path):
    gaps = " ".join(f"[A,{gap}]" for gap in range(1, 41))
    rules = [f"[X] ||| c {gaps} b ||| {gaps} ||| 0", "[A] ||| a ||| dog ||| 0", "[A] ||| ||| ||| 0"]
    assert Decoder(write(tmp_path / "rules", *rules)).translate("c " + "a " * 15 + "b").text.split() == ["dog"] * 15


def test_a_derivation_with_too_many_nested_pieces_is_refused():
    rules = [f"L{level} -> L{level + 1} " + "A " * 300 + "'b'" for level in range(80)]
    decoder = Decoder(Grammar.from_text("\n".join([*rules, "L80 -> 'c'", "A -> '' | B", "B -> ''"])))
    forest = decoder.parse("c " + "b " * 80)
    assert forest.count() == 2 ** (300 * 80)
    for read in (forest.k_best, forest.sample):
        with pytest.raises(InputError, match="more than 20,000 rules and pieces of rules deep"):
            read(1)
