import struct
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scratch, write

from scfgkit import Gap, Grammar, Rule, RuleError, ScfgkitError, compile_grammar, read_rules

GOOD = "a [X] ||| b [X] ||| 0.5 0.5"
FULL = (
    "das [D][NN] [X][V] [P] ||| [X][V] the [D][NN] [NP] ||| 0.5 2 ||| 0-1 1-2 2-0 ||| 4 8.5 ||| rare 1 x -2 ||| {{K v}}"
)


def test_every_field(tmp_path):
    noun, verb = Gap("NN", 0, "D"), Gap("V", 1)
    assert list(read_rules(write(tmp_path / "rules", FULL))) == [
        Rule(
            "NP",
            ("das", noun, verb),
            (verb, "the", noun),
            scores=(0.5, 2),
            alignment=((0, 1), (1, 2), (2, 0)),
            counts=(4, 8.5),
            sparse=(("rare", 1), ("x", -2)),
            properties="{{K v}}",
            source_lhs="P",
        )
    ]


def test_odd_words_are_words(tmp_path):
    (rule,) = read_rules(write(tmp_path / "rules", "[ ] [] a|b || x\xa0y [X]|||[X]|||1"))
    assert (rule.source, rule.target) == (("[", "]", "[]", "a|b", "||", "x\xa0y"), ())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a [X] ||| b [X]", "a field is missing"),
        ("a [X] ||| b [X] ||| 0.5", "wrong number of scores: 1, expected 2"),
        ("a [X] ||| b [X] ||| 0.5 nan", "'nan' is not a finite number"),
        ("a [X] ||| b [X] ||| 0.5 1e39", "'1e39' is not a finite number"),
        ("a [X] ||| b [X] ||| 0,5 0.5", "decimal point"),
        ("a [X] ||| b [X] ||| -1 0.5", "negative"),
        ("a ||| b ||| 1 1", "must end with its left-hand side"),
        ("[X] ||| a [X,1] ||| [X,1] b ||| 1 1", "cdec or Joshua"),
        ("a [X][X] [X] ||| [X][X] [X] ||| 1 1", "unaligned"),
        ("a [X] ||| [X][X] [X] ||| 1 1", "unaligned"),
        ("a [NP] [X] ||| b [X] ||| 1 1", "needs two labels"),
        ("a [X][X] [X] ||| b [X][X] [X] ||| 1 1 ||| 1-0", "joins a gap to a word"),
        ("a [X][A] [X] ||| [X][B] [X] ||| 1 1 ||| 1-0", "other labels"),
        ("[X][X] [X][X] [X] ||| [X][X] [X] ||| 1 1 ||| 0-0 1-0", "same gap"),
        ("a [X] ||| b [X] ||| 1 1 ||| 0-1", "outside the rule"),
        ("a [X] ||| b [X] ||| 1 1 ||| 0:0", "not of the form"),
        ("a [X] ||| b [X] ||| 1 1 ||| ||| many", "count 'many'"),
        ("a [X] ||| b [X] ||| 1 1 ||| ||| ||| rare", "sparse feature 'rare'"),
        ("a " * 5001 + "[X] ||| b [X] ||| 1 1", "more than 5000"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_rule_is_named(tmp_path, line, cause):
    path = write(tmp_path / "rules", GOOD, "", line, GOOD)
    with pytest.raises(RuleError, match=cause) as caught:
        list(read_rules(path))
    assert (caught.value.path, caught.value.line) == (str(path), 3)
    assert len(list(read_rules(path, skip_bad=True))) == 2


def test_the_odd_score_count_is_blamed_even_on_the_first_line(tmp_path):
    with pytest.raises(RuleError, match="rules:1: wrong number of scores: 3, expected 2"):
        list(read_rules(write(tmp_path / "rules", f"{GOOD} 1", GOOD, GOOD)))


@given(
    st.lists(st.from_regex(r"\+?([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,9})([eE](-[0-9]{1,3}|\+?[0-9]))?", fullmatch=True))
)
def test_numbers_are_read_as_python_reads_them(numbers):
    with scratch() as folder:
        (rule,) = read_rules(write(folder / "rules", f"a [X] ||| b [X] ||| {' '.join(numbers)}"))
    assert rule.scores == struct.unpack(f"{len(numbers)}f", struct.pack(f"{len(numbers)}f", *map(float, numbers)))


@pytest.mark.parametrize("length", range(1, 19))
def test_words_and_decimals_end_rightly_within_any_eight_bytes(tmp_path, length):
    words = tuple("x" * (length - 1) + odd + "y" for odd in ("\x01", "\x1f", "!", "\x7f", "é"))
    decimal = "0." + "9876543210123456789"[:length]
    (rule,) = read_rules(write(tmp_path / "rules", f"{chr(9).join(words)} [X] ||| b [X] ||| {decimal} {decimal}e1 1.0"))
    assert rule.source == words
    assert rule.scores == struct.unpack("3f", struct.pack("3f", float(decimal), float(decimal + "e1"), 1))
    for odd in ("/", ":", "é"):
        with pytest.raises(RuleError, match="score"):
            list(read_rules(write(tmp_path / "rules", f"a [X] ||| b [X] ||| {decimal}{odd}1 0.5 0.5")))


@given(st.lists(st.lists(st.tuples(st.integers(0, len(FULL)), st.integers(0, 5), st.binary(max_size=2)), max_size=3)))
def test_mangled_rules_are_refused_or_stored_whole(edits_by_line):
    lines = []
    for edits in edits_by_line:
        line = bytearray(FULL.encode())
        for position, length, replacement in edits:
            line[position : position + length] = replacement
        lines.append(bytes(line))
    with scratch() as folder:
        (folder / "rules").write_bytes(b"\n".join([*[FULL.encode()] * 20, *lines[:19]]))
        with suppress(ScfgkitError):
            list(read_rules(folder / "rules"))
        compile_grammar(folder / "rules", folder / "store", skip_bad=True)
        assert sorted(map(repr, Grammar(folder / "store"))) == sorted(
            map(repr, read_rules(folder / "rules", skip_bad=True))
        )
        assert "{{K v}}" in [rule.properties for rule in Grammar(folder / "store")]
