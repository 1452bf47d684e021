"""The rules and their scores: against the definitions, against values worked out by hand, and against Moses."""

import gzip
import lzma
import re
from functools import partial
from itertools import islice

import pytest
import slow_extraction as slow
from hypothesis import given
from hypothesis import strategies as st
from support import scratch, write

from scfgkit.training.extract.extraction import extract_grammar

HIERO_LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "max_span": st.integers(1, 6),
        "max_symbols": st.integers(1, 7),
        "max_gaps": st.integers(0, 3),
        "min_gap_span": st.integers(1, 3),
    },
)
GHKM_LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "max_depth": st.integers(0, 5),
        "max_size": st.integers(0, 6),
        "max_nodes": st.integers(0, 9),
        "max_scope": st.integers(0, 5),
    },
)


def lines_of(path):
    return gzip.decompress(path.read_bytes()).decode().splitlines()


def extract_lines(method, source, target, alignment, **options):
    with scratch() as folder:
        files = [write(folder / name, *lines) for name, lines in zip("sta", (source, target, alignment), strict=True)]
        report = extract_grammar(method, *files, folder, **{"smoothing": "none"} | options)
        lines = lines_of(folder / "rules.gz")
    assert report.rules == len(lines)
    return lines


def extract_pairs(method, pairs, tree_marks=(), **options):
    source = [" ".join(pair.source) for pair in pairs]
    target = [pair.tree.text(pair.target, *tree_marks) if method == "ghkm" else " ".join(pair.target) for pair in pairs]
    alignment = [" ".join(f"{i}-{j}" for i, j in pair.points) for pair in pairs]
    return extract_lines(method, source, target, alignment, **options)


def assert_same_table(lines, expected):
    found = slow.read_table(lines)
    assert found.keys() == expected.keys()
    for rule, (points, numbers) in found.items():
        assert numbers == pytest.approx(list(map(float, expected[rule][points])), rel=1e-5, abs=0), rule
    assert all(f"{float(number):g}" == number for line in lines for number in line.split(" ||| ")[2].split())
    sides = [line.split(" ||| ")[:2] for line in lines]
    assert sides == sorted(sides)


@given(slow.corpora, HIERO_LIMITS, st.sampled_from(["none", "good-turing"]))
def test_hiero_follows_the_definition(pairs, limits, smoothing):
    expected = slow.table(pairs, partial(slow.hiero, **limits), smoothing != "none")
    assert_same_table(extract_pairs("hiero", pairs, smoothing=smoothing, **limits), expected)


@given(slow.corpora, GHKM_LIMITS, st.sampled_from([(), ('<tree label="{}" pcfg="-1"> ', " </tree>")]))
def test_ghkm_follows_the_definition(pairs, limits, tree_marks):
    expected = slow.table(pairs, partial(slow.ghkm, **limits), smooths=True)
    assert_same_table(extract_pairs("ghkm", pairs, tree_marks, smoothing="good-turing", **limits), expected)


@given(slow.corpora, st.sampled_from(["hiero", "ghkm"]), st.lists(st.text("abéq", max_size=7), max_size=3))
def test_the_filter_keeps_just_the_matching_rules_with_their_scores(pairs, method, sentences):
    def matches(line):
        pattern = "".join(".+" if slow.is_gap(symbol) else symbol for symbol in line.split(" [X] |||")[0].split())
        return any(re.search(pattern, sentence) for sentence in sentences)

    extract = partial(extract_pairs, method, pairs, smoothing="good-turing")
    with scratch() as folder:
        kept = extract(filter=write(folder / "input", *map(" ".join, sentences)))
    assert kept == list(filter(matches, extract()))


def test_a_table_worked_out_by_hand():
    assert extract_lines("hiero", ["maison bleue", "maison"], ["blue house", "a home"], ["0-1 1-0", "0-1 0-1"]) == [
        "bleue [X] ||| blue [X] ||| 1 1 1 1 ||| 0-0 ||| 1 1 1 ||| |||",
        "maison [X] ||| a home [X] ||| 1 1 0.333333 0.5 ||| 0-1 ||| 1 3 1 ||| |||",
        "maison [X] ||| home [X] ||| 1 1 0.333333 0.5 ||| 0-0 ||| 1 3 1 ||| |||",
        "maison [X] ||| house [X] ||| 1 1 0.333333 0.5 ||| 0-0 ||| 1 3 1 ||| |||",
        "maison bleue [X] ||| blue house [X] ||| 1 1 1 0.5 ||| 0-1 1-0 ||| 1 1 1 ||| |||",
    ]


def test_the_minimum_count_drops_rules_but_not_their_counts():
    lines = extract_lines("hiero", ["a"] * 3, ["x", "x", "y"], ["0-0"] * 3, min_count=2)
    assert lines == ["a [X] ||| x [X] ||| 1 1 0.666667 0.666667 ||| 0-0 ||| 2 3 2 ||| |||"]


def test_rules_that_differ_only_in_the_order_of_their_gaps_keep_their_own_counts():
    trees = ["(S (A x) (B and) (A y))"] * 3
    lines = extract_lines("ghkm", ["a et b"] * 3, trees, ["0-0 2-2", "0-0 2-2", "0-2 2-0"], max_nodes=0)
    assert [line.split(" ||| ")[3:5] for line in lines if line.startswith("[X][A] et [X][A]")] == [
        ["0-0 2-2", "3 3 2"],
        ["0-2 2-0", "3 3 1"],
    ]


def test_an_unaligned_word_makes_its_preterminal_an_inner_node():
    corpus = ["ne dort pas .", "ne guère pas ."], ["(S (RB not) (P .))"] * 2, ["0-0 1-0 2-0 3-1", "0-0 2-0 3-1"]
    sources = [line.split(" [X] |||")[0] for line in extract_lines("ghkm", *corpus, max_size=1)]
    assert "ne dort pas ." in sources and "ne guère pas ." not in sources


def test_a_rule_as_long_as_a_sentence_may_be():
    """Its lexical weights are too small for a double, and its tree is too deep for recursion."""
    words = [f"w{number}" for number in range(5000)]
    tree = "".join(f"(A {word} " for word in words) + ")" * 5000
    (line,) = extract_lines("ghkm", [" ".join(words)], [tree], ["4999-0 300-4999 0-0"])[:1]
    source, target, scores, alignment = line.split(" ||| ")[:4]
    assert source.split()[:300] == words[:300] and target.split()[0] == "w0"
    assert (scores, alignment) == ("1 0 1 1", "0-0 300-1 4999-0")


def test_a_side_that_fills_many_batches_gets_its_whole_count():
    count = 70000  # also more symbols than two bytes can number
    lines = extract_lines("hiero", ["a"] * count, [f"w{number}" for number in range(count)], ["0-0"] * count)
    assert {line.split(" ||| ", 2)[2] for line in lines} == {
        "1 1 1.42857e-05 1.42857e-05 ||| 0-0 ||| 1 70000 1 ||| |||"
    }
    assert len(lines) == count


@pytest.mark.parametrize(
    ("method", "target", "count", "limits", "ties"),
    [("hiero", "en", 50, {}, 0), ("ghkm", "trees", 200, {"max_depth": 4, "max_size": 4, "max_nodes": 20}, 1)],
)
def test_against_moses(shared, method, target, count, limits, ties):
    def head(suffix):
        with lzma.open(shared / "europarl" / "corpus" / f"train.{suffix}.xz", "rt", encoding="utf-8") as file:
            return [line.rstrip("\n") for line in islice(file, count)]

    ours = slow.read_table(extract_lines(method, head("fr"), head(target), head("align"), **limits))
    theirs = slow.read_table(lines_of(shared / "europarl" / "extracted" / f"{method}-{count}.gz"))
    assert ours.keys() == theirs.keys()
    assert all(ours[rule][0] == points for rule, (points, _) in theirs.items())
    differing = [
        place
        for rule, (_, numbers) in theirs.items()
        for place, number in enumerate(numbers)
        if abs(ours[rule][1][place] - number) > 0.001 * number
    ]
    assert differing == [1] * ties  # Moses breaks a tie between alignments anew for the source's lexical weight
