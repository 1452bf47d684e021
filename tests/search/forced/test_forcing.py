import math
import pickle
from collections import Counter

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import TOY, write
from tree_oracle import ANY_MODEL, FEWER, MARKERS, cells, decoder_for, full_score, log_sum, shape, shape_of, whole_trees

from scfgkit import Decoder, InputError, UnreachableError


def close(value):
    return pytest.approx(value, abs=1e-4)


def test_the_span_limit_is_named_only_where_it_is_the_cause(tmp_path):
    rules = write(tmp_path / "rules", "[X] ||| a [X,1] ||| [X,1] x ||| 0", "[X] ||| b ||| y ||| 0")
    assert Decoder(rules, max_span=3).force("a a b", "y x x").best.text == "y x x"
    with pytest.raises(UnreachableError, match=r"span limit \(--max-span\)"):
        Decoder(rules, max_span=2).force("a a b", "y x x")
    with pytest.raises(UnreachableError) as raised:
        Decoder(rules, max_span=2).force("a a b", "x x y")
    assert "span limit" not in str(raised.value)


@FEWER
@given(model=ANY_MODEL, random=st.randoms(use_true_random=True))
def test_against_brute_force(model, random):
    assume(trees := whole_trees(model))
    decoder = decoder_for(model, Decoder, table_limit=1, rule_limit=1, pop_limit=1)
    for text in {random.choice(trees).text for _ in range(3)}:
        scores = {shape(model, tree): full_score(model, tree) for tree in trees if tree.text == text}
        forced = decoder.force(model.input(), text)
        assert (forced.best.text, forced.best.score) == (text, close(max(scores.values())))
        assert (forced.total, forced.forest.count()) == (close(log_sum(scores.values())), len(scores))
        listed = forced.forest.k_best(len(scores) + 1)
        assert {shape_of(each): each.score for each in listed} == close(scores)

        weights, expected = decoder.weights, forced.forest.expected_features()
        products = [zip(weights.get(name, [0]), values, strict=True) for name, values in forced.best.features.items()]
        assert sum(weight * value for pairs in products for weight, value in pairs) == close(forced.best.score)
        for name, values in expected.items():
            terms = [each.features.get(name, [0])[0] * math.exp(each.score - forced.total) for each in listed]
            assert values[0] == close(sum(terms))


def shortest_uncovered(covered, length):
    spans = [(i, j) for j in range(length + 1) for i in range(j) if not any(a <= i and j <= b for a, b in covered)]
    return tuple(sorted((i, j) for i, j in spans if j - i == min(b - a for a, b in spans)))


@FEWER
@given(model=ANY_MODEL, random=st.randoms(use_true_random=True))
def test_what_cannot_be_reached_against_brute_force(model, random):
    assume(trees := whole_trees(model))
    target = random.choice(trees).text.split() + random.choices("pqz", k=random.randint(0, 1))
    random.shuffle(target)
    assume(" ".join(target) not in {tree.text for tree in trees})
    trees_of, length = cells(model, 5000), len(model.sentence)
    marked, sources, targets = ("<s>", *target, "</s>"), set(), set()
    for label, start, end in [(x, i, j) for x in [*model.labels, "S"] for j in range(length + 3) for i in range(j)]:
        for words in {tree.words for tree in trees_of(label, start, end)}:
            for place in (place for place in range(len(marked) + 1) if marked[place : place + len(words)] == words):
                sources.add((start - 1, end - 1))
                targets.add((place - 1, place - 1 + len(words)))
    with pytest.raises(UnreachableError) as raised:
        decoder_for(model, Decoder).force(model.input(), " ".join(target))
    assert raised.value.source_spans == shortest_uncovered(sources, length)
    assert raised.value.target_spans == shortest_uncovered(targets, len(target))


@pytest.mark.parametrize(
    ("source", "target", "reasons"),
    [
        (
            "le chat",
            "the tiger",
            "no matching rule writes 'tiger' at 1:2; no part of the target comes from 'chat' at 1:2",
        ),
        (
            "le chat",
            "cat the",
            "no part of the source gives 'cat the' at 0:2; no part of the target comes from 'le chat'",
        ),
        (
            "le chat",
            "the cat cat",
            "gives 'cat cat' at 1:3; the largest piece pairs 'le chat' at 0:2 with 'the cat' at 0:2",
        ),
        ("chat", "", "no part of the target comes from 'chat' at 0:1"),
    ],
)
def test_the_reasons(source, target, reasons):
    with pytest.raises(UnreachableError, match=reasons) as raised:
        Decoder.from_config(TOY / "moses.ini").force(source, target)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (str(copy), vars(copy)) == (str(raised.value), vars(raised.value))


def test_a_pair_that_lacks_only_the_goal(tmp_path):
    decoder = Decoder(
        write(tmp_path / "rules", "[S] ||| <s> [Y,1] </s> ||| <s> [Y,1] </s> ||| 1", "[X] ||| a ||| A ||| 1")
    )
    with pytest.raises(UnreachableError, match="not under a label that makes a whole sentence"):
        decoder.force("a", "A")


def test_rules_need_not_write_the_markers(tmp_path):
    sides = ["<s> cat </s>", "cat </s>", "<s> cat", "cat"]
    decoder = Decoder(
        write(tmp_path / "rules", *(f"[S] ||| <s> a </s> ||| {side} ||| 1" for side in sides)), lm=TOY / "lm.arpa"
    )
    scores = [each.score for each in decoder.n_best("a", 9)]
    assert len(set(scores)) == 4
    assert [each.score for each in decoder.force("a", "cat").forest.k_best(9)] == close(scores)


def test_a_lattice_and_words_that_look_like_markers():
    decoder = Decoder.from_config(TOY / "moses.ini", lattices=True, weights={"LatticeCost_0": 1})
    forced = decoder.force("((('le',-1,1),('la',-2,1),),(('chat',0,1),('<s>',0,1),),)", "the <s>")
    paths = {"le <s>": -1, "la <s>": -2}
    assert forced.total == close(log_sum(decoder.force(path, "the <s>").total + cost for path, cost in paths.items()))
    assert Counter(" ".join(each.derivation.source) for each in forced.forest.k_best(9)) == Counter(list(paths))
    assert set(MARKERS) & set(forced.best.derivation.target) == {"<s>"}
    with pytest.raises(UnreachableError, match=r"no matching rule writes 'dog' at 1:2$"):
        decoder.force("((('le',-1,1),('la',-2,1),),(('chat',0,1),),)", "the dog")


@pytest.mark.parametrize("config", [["formalism=scfg", "grammar=rules"], ["tm = thrax pt 10 rules"]])
def test_cdec_and_joshua_read_source_and_target(tmp_path, config):
    write(tmp_path / "rules", "[X] ||| a ||| A ||| 1", "[X] ||| a ||| B ||| 2", "[X] ||| a a ||| A B ||| 2")
    decoder = Decoder.from_config(write(tmp_path / "config", *config))
    assert decoder.translate("a a ||| B A").text == decoder.translate("a a ||| B A ||| a reference").text == "B A"
    assert [each.text for each in decoder.n_best("a a ||| A B", 9)] == ["A B"] * decoder.parse("a a ||| A B").count()
    assert (decoder.parse("a a ||| A B").count(), len(decoder.n_best("a a ||| A B", 9, distinct=True))) == (2, 1)
    assert decoder.n_best("a a |||  ||| a reference", 9) == decoder.n_best("a a", 9)
    assert decoder.n_best("a ||| C", 9) == []
    segment = f'<seg grammar="{write(tmp_path / "more", "[X] ||| a ||| C ||| -9")}">'
    assert {decoder.translate(f"{segment} {rest}").text for rest in ("a </seg> ||| C", "a ||| C </seg>")} == {"C"}
    with pytest.raises(UnreachableError):
        decoder.translate("a ||| C")
    found, refusal = decoder.translate_all(["a ||| B", "a ||| C"], threads=2)
    assert (found[0].tree.count("(X B)"), refusal.target_spans) == (1, ((0, 1),))


@pytest.mark.parametrize(("target", "message"), [("a " * 5001, "5001 words"), ("caf\udce9", "UTF-8")])
def test_bad_targets(target, message):
    with pytest.raises(InputError, match=message):
        Decoder(TOY / "rules").force("chat", target)
