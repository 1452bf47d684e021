"""The tables of phrase-based systems, whose lines are rules without gaps."""

import gzip

import pytest
from support import run, write

from scfgkit import Decoder, Gap, Grammar, Rule, RuleError, compile_grammar, convert, prune_scope, read_rules

LINES = [
    "der hund ||| the dog ||| 0.5 0.25 ||| 0-0 1-1 ||| 4 3 2 ||| |||",
    "bellt ||| barks ||| 1 0.5",
    "ja |||  ||| 1 1 |||",
    "so [sic] ||| thus [sic] ||| 1 1 ||| 1-1 0-1",
]
RULES = [
    Rule("X", ("der", "hund"), ("the", "dog"), (0.5, 0.25), ((0, 0), (1, 1)), (4, 3, 2)),
    Rule("X", ("bellt",), ("barks",), (1, 0.5)),
    Rule("X", ("ja",), (), (1, 1)),
    Rule("X", ("so", "[sic]"), ("thus", "[sic]"), (1, 1), ((1, 1), (0, 1))),
]


def test_reading_compiling_decoding_and_pruning(tmp_path):
    table = tmp_path / "phrase-table.gz"
    table.write_bytes(gzip.compress("\n".join(LINES).encode()))
    assert list(read_rules(table)) == RULES
    assert set(Grammar(table)) == set(RULES)
    assert Decoder(table).translate("der hund bellt ja so [sic]").text == "the dog barks thus [sic]"
    assert prune_scope(table, tmp_path / "pruned", max_scope=0).scopes == {0: 4}
    assert (tmp_path / "pruned").read_text().splitlines() == LINES
    assert "the dog" in run("inspect", table, "--source", "der hund").stdout


def test_converting_adds_the_labels(tmp_path):
    convert(write(tmp_path / "table", *LINES[:2]), tmp_path / "out", "moses")
    assert (tmp_path / "out").read_text().splitlines()[1] == "bellt [X] ||| barks [X] ||| 1 0.5 |||"
    convert(tmp_path / "table", tmp_path / "out", "cdec")
    assert (tmp_path / "out").read_text().splitlines()[1].startswith("[X] ||| bellt ||| barks ||| 0 -0.693")


@pytest.mark.parametrize("step", [1, -1])
def test_one_store_takes_phrases_and_hierarchical_rules(tmp_path, step):
    gapped = write(tmp_path / "gapped", "ne [X][X] [X] ||| not [X][X] [X] ||| 1 1 ||| 1-1")
    compile_grammar([write(tmp_path / "phrases", *LINES), gapped][::step], tmp_path / "store")
    negation = Rule("X", ("ne", Gap("X", 0)), ("not", Gap("X", 0)), (1, 1), ((1, 1),))
    assert set(Grammar(tmp_path / "store")) == {*RULES, negation}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a [X] ||| b [NP] ||| 1 1", "is a label"),
        ("a [X][N] b ||| [X][N] c ||| 1 1 ||| 1-0", "is a label"),
        ("a [X,1] b ||| [X,1] c ||| 1 1", "is a label"),
        (" ||| b ||| 1 1", "source phrase is empty"),
        ("a ||| b ||| 1", "wrong number of scores"),
        ("a ||| b ||| 1 1 ||| 1-0", "outside the rule"),
    ],
)
def test_a_line_that_is_no_phrase_pair_is_named(tmp_path, line, cause):
    with pytest.raises(RuleError, match=f"table:2: .*{cause}"):
        list(read_rules(write(tmp_path / "table", LINES[0], line, LINES[1])))
