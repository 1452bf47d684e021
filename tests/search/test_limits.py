"""Each limit, on a grammar small enough to work out by hand."""

import itertools
import math

import pytest
from support import write

from scfgkit import Decoder

WORD_RULES = [f"a [X] ||| {word} [X] ||| {p}" for word, p in [("A", 0.5), ("B", 0.25), ("C", 0.125), ("D", 0.001)]]
JOIN = "[X][X] [X][X] [X] ||| [X][X] [X][X] [X] ||| 1 ||| 0-0 1-1"


def texts(folder, rules, sentence, n=100, **options):
    decoder = Decoder(write(folder / "rules", *rules), **options)
    return [translation.text for translation in decoder.n_best(sentence, n, distinct=True)]


def test_the_table_limit_keeps_the_best_targets(tmp_path):
    assert texts(tmp_path, WORD_RULES[::-1], "a", table_limit=2) == ["A", "B"]
    assert texts(tmp_path, WORD_RULES[::-1], "a", table_limit=2, weights={"PhraseModel_0": -1}) == ["D", "C"]


def test_the_table_limit_counts_the_language_model(tmp_path):
    unigrams = ["-9\t<unk>", "0\t<s>", "-1\t</s>", "-5\tA", "-1\tB"]
    arpa = [
        "\\data\\",
        "ngram 1=5",
        "ngram 2=1",
        "",
        "\\1-grams:",
        *unigrams,
        "",
        "\\2-grams:",
        "-0.1\t<s> A",
        "\\end\\",
    ]
    lm = write(tmp_path / "lm", *arpa)
    assert texts(tmp_path, WORD_RULES, "a", lm=lm)[0] == "A"
    assert texts(tmp_path, WORD_RULES, "a", lm=lm, table_limit=1) == ["B"]
    assert texts(tmp_path, WORD_RULES, "a", lm=lm, search="cube", stack_limit=1, beam_threshold=0)[0] == "B"


def test_a_huge_group_is_cut_to_its_best_targets(tmp_path):
    rules = [f"a [X] ||| w{number} [X] ||| {(number * 7919 % 20011 + 1) / 20012}" for number in range(20011)]
    best = sorted(range(20011), key=lambda number: -(number * 7919 % 20011))[:20]
    assert texts(tmp_path, rules, "a") == [f"w{number}" for number in best]


def test_the_pop_limit_and_the_beam_cut_a_cube(tmp_path):
    assert texts(tmp_path, WORD_RULES, "a", search="cube") == ["A", "B", "C", "D"]
    assert texts(tmp_path, WORD_RULES, "a", search="cube", pop_limit=2) == ["A", "B"]
    assert texts(tmp_path, WORD_RULES, "a", search="cube", beam_threshold=0.2) == ["A", "B", "C"]


@pytest.mark.parametrize("search", ["grouping", "cube"])
def test_the_rule_limit_keeps_the_best_productions_of_a_span(tmp_path, search):
    rules = [
        *[f"{word} [X] ||| {word} [X] ||| 1" for word in "ab"],
        "a b [X] ||| whole [X] ||| 0.3",
        "a [X][X] [X] ||| first [X][X] [X] ||| 0.9 ||| 1-1",
        "[X][X] b [X] ||| [X][X] last [X] ||| 0.6 ||| 0-0",
    ]
    options = {"search": search, "weights": {"Glue": -9}}
    assert texts(tmp_path, rules, "a b", **options) == ["first b", "a last", "whole", "a b"]
    assert texts(tmp_path, rules, "a b", rule_limit=2, **options) == ["first b", "a last", "a b"]


def test_the_span_limit_spares_glue(tmp_path):
    rules = ["a [X] ||| A [X] ||| 1", "a a a [X] ||| three [X] ||| 1"]
    assert texts(tmp_path, rules, "a a a", max_span=3) == ["three", "A A A"]
    assert texts(tmp_path, rules, "a a a", max_span=2) == ["A A A"]


@pytest.mark.parametrize("search", ["grouping", "cube"])
def test_a_distinct_list_sees_through_spurious_ambiguity(tmp_path, search):
    rules = ["a [X] ||| A [X] ||| 1", "a [X] ||| B [X] ||| 1", JOIN]
    found = texts(tmp_path, rules, "a a a a", 20, search=search)
    assert sorted(found) == [" ".join(words) for words in itertools.product("AB", repeat=4)]
    assert texts(tmp_path, rules, "a a a a", 1, search=search) == found[:1]
    assert len(set(texts(tmp_path, rules, "a " * 30, 1000, search=search))) == 1000


def test_derivations_of_binary_trees_are_catalan_numbers(tmp_path):
    glue = write(tmp_path / "glue", "<s> [X][X] </s> [X] ||| <s> [X][X] </s> [S] ||| 1 ||| 1-1")
    decoder = Decoder([write(tmp_path / "rules", WORD_RULES[0], JOIN), glue])
    counts = [len(decoder.n_best("a " * length, 1000)) for length in range(1, 9)]
    assert counts == [math.comb(2 * k, k) // (k + 1) for k in range(8)]


def test_very_long_rules_and_sentences(tmp_path):
    words = [f"w{number}" for number in range(3000)]
    gaps = " ".join(f"x{number} [X][X]" for number in range(300))
    links = " ".join(f"{2 * number + 1}-{299 - number}" for number in range(300))
    rules = [f"{' '.join(words)} [X] ||| long [X] ||| 1", f"{gaps} [X] ||| {'[X][X] ' * 300} [X] ||| 1 ||| {links}"]
    decoder = Decoder(write(tmp_path / "rules", *rules), max_span=0, max_length=5000)
    assert decoder.translate(" ".join(words)).text == "long"
    assert (
        decoder.translate(" ".join(f"x{k} y{k}" for k in range(300))).text.split()
        == [f"y{k}" for k in range(300)][::-1]
    )
    assert decoder.translate("u " * 5000).text.split() == ["u"] * 5000


def test_the_default_search_finds_a_parse_that_needs_a_poor_label(tmp_path):
    """More good hypotheses than any pass has room for stand before the only label that leads anywhere."""
    rules = [f"a [X] ||| w{number} [Dead] ||| 0.9" for number in range(50)] + ["a [X] ||| alive [Live] ||| 1e-9"]
    glue = write(tmp_path / "glue", "<s> [X][Live] </s> [X] ||| <s> [X][Live] </s> [S] ||| 1 ||| 1-1")
    paths = [write(tmp_path / "rules", *rules), glue]
    assert Decoder(paths, pop_limit=1, table_limit=0).translate("a").text == "alive"
    assert Decoder(paths, pop_limit=1, table_limit=0, search="cube").translate("a").text == "alive"
    assert Decoder(paths, pop_limit=1, table_limit=0).n_best("a a", 1) == []
