"""Goals and tiny scores are kept, or their loss is reported. What is written can be read back."""

import math
import pickle
from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import scratch, write

from scfgkit import (
    Decoder,
    Gap,
    Grammar,
    Rule,
    RuleError,
    compile_grammar,
    convert,
    inspect_grammar,
    prune_scope,
    read_rules,
)
from scfgkit.rules import table

LINES = ["N -> 'a' | 'z'", "Top -> N 'b'", "% start Top"]
# Rule("X", ("a",), ("b",), (0.5,)), from a release whose rules had no goal.
OLD_PICKLE = (
    b"\x80\x02cscfgkit.rules.rule\nRule\nq\x00)\x81q\x01]q\x02"
    b"(X\x01\x00\x00\x00Xq\x03X\x01\x00\x00\x00aq\x04\x85q\x05X\x01\x00\x00\x00bq\x06\x85q\x07G?\xe0\x00\x00"
    b"\x00\x00\x00\x00\x85q\x08)))X\x00\x00\x00\x00q\th\x03X\x05\x00\x00\x00mosesq\neb."
)


@pytest.mark.parametrize("read", [read_rules, Grammar])
@pytest.mark.parametrize(
    "route",
    [
        lambda rules: rules,
        lambda rules: sorted(rules, key=repr),
        lambda rules: (replace(rule, scores=(0.5,)) for rule in rules if rule.source != ("z",)),
        lambda rules: pickle.loads(pickle.dumps(list(rules))),
    ],
)
def test_the_goal_survives_the_library(tmp_path, monkeypatch, caplog, read, route):
    monkeypatch.setattr(table, "CHUNK_BYTES", 1)
    monkeypatch.setattr(table, "MAX_HELD_BYTES", 1)
    compile_grammar(route(read(write(tmp_path / "g", *LINES))), tmp_path / "store")
    assert inspect_grammar(tmp_path / "store").goal == "Top" and not caplog.records
    assert Decoder(tmp_path / "store").translate("a b").text == "a b"


@pytest.mark.parametrize(
    ("route", "goal", "cause"),
    [
        (lambda rules: rules[:2], "N", "no rule defines it"),
        (lambda rules: [Rule("New", ("c",), ("c",), (1,), layout="scfg"), *rules], "New", "does not carry it"),
    ],
)
def test_a_goal_that_changes_is_reported(tmp_path, caplog, route, goal, cause):
    compile_grammar(route(list(read_rules(write(tmp_path / "g", *LINES)))), tmp_path / "store")
    assert inspect_grammar(tmp_path / "store").goal == goal
    assert "had the goal Top" in caplog.text and cause in caplog.text


def test_the_goal_through_files(tmp_path, caplog):
    grammar = write(tmp_path / "g", *LINES)
    convert(grammar, tmp_path / "converted", "scfg")
    prune_scope(tmp_path / "converted", tmp_path / "pruned")
    assert inspect_grammar(tmp_path / "pruned").goal == "Top" and not caplog.records
    convert(Grammar(grammar), tmp_path / "table", "cdec")
    assert "--goal Top" in caplog.text


def test_the_goal_is_no_part_of_a_rules_value():
    rule, old = Rule("X", ("a",), ("b",), (0.5,)), pickle.loads(OLD_PICKLE)
    assert {rule} == {old} == {replace(old, goal="S")} and old.goal is None


@pytest.mark.parametrize("tiny", ["1e-44", "1e-50", "0.01e-400"])
def test_a_tiny_probability_outranks_zero(tmp_path, caplog, tiny):
    grammar = write(tmp_path / "g", "S -> <'b', 'never'> [0e-9] | <'b', 'small'> [1e-43]", f"| <'b', 'rare'> [{tiny}]")
    found = Decoder(grammar).n_best("b", 3)
    assert [each.text for each in found] == ["small", "rare", "never"]
    assert found[1].score == pytest.approx(math.log(4e-44), abs=0.02) and found[2].score == -100
    assert len(caplog.records) == 1 and "g:2:17: a probability below 4e-44" in caplog.text


@pytest.mark.parametrize(
    "line",
    ["a [X] ||| b [X] ||| {}", "a ||| b ||| 1 ||| ||| ||| f {}", "[X] ||| a ||| b ||| -{}", "[X] ||| a ||| b ||| f={}"],
)
@pytest.mark.parametrize("tiny", ["1e-50", "0.01e-400"])
def test_a_tables_first_tiny_score_is_reported(tmp_path, caplog, line, tiny):
    rules = write(tmp_path / "t", *map(line.format, ["0.0e-77", "1e-43", tiny, tiny]))
    for read in (lambda: list(read_rules(rules)), lambda: Grammar(rules)):
        caplog.clear()
        assert len(read()) == 4
        assert len(caplog.records) == 1 and "t:3: a probability or score nearer to 0" in caplog.text


@pytest.mark.parametrize(("layout", "stored"), [("scfg", 4e-44), ("moses", 0), ("hiero", 0)])
def test_a_tiny_score_in_a_rule_object(tmp_path, caplog, layout, stored):
    compile_grammar([Rule("X", (w,), (), (p,), layout=layout) for w, p in [("a", 0), ("b", 1e-50)]], tmp_path / "s")
    assert Grammar(tmp_path / "s").lookup("b")[0].scores[0] == pytest.approx(stored, rel=0.02, abs=0)
    assert "rule 2: a probability" in caplog.text and f"counts as {stored}" in caplog.text


odd = st.lists(st.sampled_from([*"a-<>[]|,'\"#%=:;\\1", "|||", "->", "\xa0"]), min_size=1, max_size=3).map("".join)
mostly_plain = st.just("a") | st.just("b") | odd


@pytest.mark.parametrize("dialect", ["moses", "cdec", "scfg"])
@settings(max_examples=settings().max_examples // 3)
@example("a", "a", "b", "a")
@example("a", "-", "b", "a")
@example("a", "a|||", "b", "a")
@example("a", "a", "b", "|||")
@given(mostly_plain, mostly_plain, mostly_plain, mostly_plain)
def test_what_convert_writes_is_read_back(dialect, lhs, label, word, feature):
    gap, sparse = Gap(label, 0), ((feature, 2.0),) * (dialect != "scfg")
    rule = Rule(lhs, (gap, word), (word, gap), (1.0,), sparse=sparse)
    with scratch() as folder:
        compile_grammar([rule], folder / "store")
        try:
            convert(folder / "store", folder / "out", dialect)
        except RuleError as error:
            assert not (lhs + label + word + feature).isalpha() and "rule 1" in error.cause
            return
        (again,) = read_rules(folder / "out")
    assert (again.lhs, again.source, again.target, again.sparse) == (lhs, rule.source, rule.target, sparse)
