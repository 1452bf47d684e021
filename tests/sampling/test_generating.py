"""Listing a language, and drawing from it between depths or without repeats."""

import json
import math
from collections import Counter
from itertools import islice

import nltk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from notation_oracle import grammars
from support import ROOT, run

from scfgkit import ConfigError, Decoder, Grammar, sample

JAPANESE = ROOT / "examples" / "japanese.scfg"
DRAWS = 3000

depths = st.sampled_from([(1, 1), (1, 3), (2, 2), (2, 3), (3, 3)])


def chances_between(grammar, least, most):
    within, shallower = grammar.pairs("S", most), grammar.pairs("S", least - 1)
    chances = {pair: chance - shallower[pair] for pair, chance in within.items()}
    return Counter({tuple(map(" ".join, pair)): chance for pair, chance in chances.items() if chance > 1e-14})


@settings(max_examples=60)
@given(grammars(is_silent=True, is_linear=False), depths)
def test_against_brute_force(grammar, limits):
    chances, opened = chances_between(grammar, *limits), Grammar.from_text(grammar.text)
    options = {"min_depth": limits[0], "max_depth": limits[1]}
    if not chances:
        with pytest.raises(ConfigError, match="no derivation of depth"):
            sample(opened, 1, **options)
        return
    assert sorted(sample(opened, None, **options)) == sorted(chances)
    counts = Counter(sample(opened, DRAWS, **options))
    assert counts.keys() <= chances.keys()
    for pair, chance in chances.items():
        share = chance / chances.total()
        assert abs(counts[pair] - DRAWS * share) <= 3 + 5 * math.sqrt(DRAWS * share * (1 - share)), pair


def test_distinct_pairs_include_the_rarest_and_then_stop(caplog):
    grammar = Grammar.from_text("S -> 'a' | 'b' [1e-30] | A\nA -> 'a' | 'c'")
    assert sorted(sample(grammar, 3, distinct=True)) == [("a", "a"), ("b", "b"), ("c", "c")] and not caplog.records
    assert len(list(sample(grammar, 5, distinct=True))) == 3
    assert "only 3 distinct pairs" in caplog.text


def test_a_vast_language_streams_from_its_shallowest_pairs():
    pairs = list(islice(sample(JAPANESE, None, max_depth=500), 5000))
    assert pairs[0] == ("Kim runs", "Kim ga hashiru") and len(set(pairs)) == 5000


@pytest.mark.parametrize("options", [["-n", 200], ["-n", 200, "--distinct"], ["--all", "-n", 200]])
def test_json_lines(options):
    done = run("sample", JAPANESE, "--min-depth", 4, "--max-depth", 5, "--format", "json", *options)
    rows, decoder = list(map(json.loads, done.stdout.splitlines())), Decoder(JAPANESE)
    assert len(rows) == 200
    has_repeats = len({(row["source"], row["target"]) for row in rows}) < 200
    is_shallowest_first = sorted(rows, key=lambda row: row["depth"]) == rows
    assert (has_repeats, is_shallowest_first) == (len(options) == 2, "--all" in options)
    for row in rows:
        assert row["depth"] == nltk.Tree.fromstring(row["tree"]).height() - 1 and row["depth"] in (4, 5)
        assert row["tree"] in [each.tree for each in decoder.force(row["source"], row["target"]).forest.k_best(1000)]


def test_a_longer_run_starts_with_the_same_pairs():
    assert list(sample(JAPANESE, 5000, seed=3, max_depth=6))[:7] == list(sample(JAPANESE, 7, seed=3, max_depth=6))
    assert list(sample(JAPANESE, 7, seed=4, max_depth=6)) != list(sample(JAPANESE, 7, seed=3, max_depth=6))
