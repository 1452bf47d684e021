"""Reading and writing the notation, and the help that its mistakes get."""

import gzip
import math
import re
from collections import Counter

import pytest
from hypothesis import example, given
from notation_oracle import grammars
from support import ROOT, TOY, mangled, run, scratch, write

from scfgkit import (
    Decoder,
    Gap,
    Grammar,
    NoParseError,
    RuleError,
    ScfgkitError,
    compile_grammar,
    convert,
    inspect_grammar,
    prune_scope,
    read_rules,
)

JAPANESE = ROOT / "examples" / "japanese.scfg"


def test_each_part_of_the_notation(tmp_path):
    text = """NP -> <NP:2 'of the' NP:1, NP:1 "'s" NP:2> [.25]  # a comment
        | <'', 'it'> | 'Kim'
        S → <NP V, V V>"""
    first, second, verb = Gap("NP", 0), Gap("NP", 1), Gap("V", 1)
    assert [(r.lhs, r.source, r.target, r.scores) for r in read_rules(write(tmp_path / "g", text))] == [
        ("NP", (first, "of", "the", second), (second, "'s", first), (0.25,)),
        ("NP", (), ("it",), (1,)),
        ("NP", ("Kim",), ("Kim",), (1,)),
        ("S", (first, verb), (verb, verb), (1,)),
    ]


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("S -> 'a", 6, "never closed"),
        ("S -> <'a' 'b'>", 14, "expected a comma"),
        ("S -> <'a', 'b'", 15, "expected the >"),
        ("S -> <'a', 'b', 'c'>", 15, "quote it"),
        ("S -> <A A, A>", 12, "A:1 and A:2"),
        ("S -> <A, B>", 10, "the target has B"),
        ("S -> <A:1, A:2>", 12, "the target has A:2"),
        ("S -> <'a', 'b'> 'c'", 17, "after a pair"),
        ("S -> 'a' [1.5]", 10, "not from 0 to 1"),
        ("S -> 'a' [0,5]", 10, "decimal point"),
        ("S -> 'a' [nan]", 10, "probability"),
        ("S -> \u2018a\u2019", 6, "curly quote"),
        ("S -> 'a' B -> 'b'", 12, "a second arrow"),
        ("S => 'a'", 3, "expected ->"),
        ("% begin S", 1, "% start LABEL"),
        ("S -> NP[NUM=?n] VP[NUM=?n]", 8, "feature grammar"),
        ("NP[NUM=sg] -> 'it'", 3, "feature grammar"),
        ("S[-INV] -> NP VP", 2, "feature grammar"),
    ],
)
def test_an_error_points_at_its_line_and_column(line, column, cause):
    with pytest.raises(RuleError, match=f"^<text>:3:{column}: .*{re.escape(cause)}") as caught:
        Grammar.from_text(f"A -> 'a' \\\n | 'b'\n{line}\n")
    assert (caught.value.line, caught.value.column) == (3, column)


def test_an_error_in_a_continued_line():
    with pytest.raises(RuleError, match=r"^<text>:2:10: "):
        Grammar.from_text("S -> 'a' \\\n | <'b', C>")


UNMANGLED = JAPANESE.read_text() + "% start S\nV -> '' \\\n| V"


@example(UNMANGLED)
@given(mangled(UNMANGLED, "<>,:|[]'\"\\\n#%-0.1 S\0é\t\r"))
def test_a_mangled_grammar_works_or_is_refused(text):
    try:
        grammar = Grammar.from_text(text)
    except ScfgkitError as error:
        assert error.path == "<text>" and (error.line or "\0" in text)
        lines = text.split("\n")  # the blamed line, or one above it, must have been changed
        assert error.line is None or "\r" in text or lines[: error.line] != UNMANGLED.split("\n")[: error.line]
        return
    try:
        found = Decoder(grammar).n_best("the bird runs", 3)
    except ScfgkitError as error:
        assert "the goal" in error.cause
        return
    assert all(each.derivation.source == ("the", "bird", "runs") for each in found)
    assert text != UNMANGLED or found[0].text == "tori ga hashiru"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.rstrip().encode()),
        lambda text: "# ©\n".encode("latin-1") + text.replace(" ", "\t").encode(),
    ],
)
def test_however_it_was_saved(tmp_path, saved):
    (tmp_path / "g").write_bytes(saved(JAPANESE.read_text()))
    assert list(read_rules(tmp_path / "g")) == list(read_rules(JAPANESE)) != []


@given(grammars(is_silent=True, is_linear=False))
def test_what_convert_writes_reads_back(grammar):
    with scratch() as folder:
        compile_grammar(write(folder / "g", grammar.text), folder / "store")
        convert(folder / "store", folder / "again", "scfg")
        assert Counter(read_rules(folder / "again")) == Counter(read_rules(folder / "g"))
        assert inspect_grammar(folder / "again").goal == "S"


def test_a_table_converts_to_the_notation_and_back_with_its_scores(tmp_path):
    convert(TOY / "rules", tmp_path / "g", "scfg")
    convert(tmp_path / "g", tmp_path / "cdec", "cdec")
    expected = [
        (each.text, pytest.approx(each.score)) for each in Decoder(TOY / "rules", goal="X").n_best("maison bleue", 9)
    ]
    for name in ("g", "cdec"):
        assert (
            [(t.text, t.score) for t in Decoder(tmp_path / name, goal="X").n_best("maison bleue", 9)] == expected != []
        )


def test_pruning_keeps_the_goal(tmp_path):
    grammar = write(tmp_path / "g", "S -> A A A A", "A -> 'a'", "S -> A 'b' | A A A A A")
    assert prune_scope(grammar, tmp_path / "pruned").kept == 2
    assert Decoder(tmp_path / "pruned").translate("a b").text == "a b"


def test_a_store_keeps_the_goal_and_the_warning_of_an_undefined_label(tmp_path):
    grammar = write(tmp_path / "g.scfg", "Noun -> 'she'", "% start S", "S -> Noun 'runs' | Nuon 'sings'")
    warning = "g.scfg:3: no rule defines the label Nuon; did you mean Noun?"
    assert warning in run("compile-grammar", grammar, "-o", tmp_path / "store").stderr
    for named in (tmp_path / "store", grammar, grammar):  # the last comes from the cache
        done = run("decode", named, stdin="she runs\nshe\n")
        assert done.stdout == "she runs\n\n" and warning in done.stderr


def test_one_file_may_define_what_another_uses(tmp_path, caplog):
    files = [write(tmp_path / "syntax", "S -> N N [0.5]"), write(tmp_path / "words", "N -> <'a', 'b'> [0.5]")]
    assert Decoder(files).translate("a a").score == pytest.approx(math.log(1 / 8))
    assert not caplog.records


def test_inspect_lists_useless_labels(tmp_path):
    grammar = write(tmp_path / "g", "S -> 'a' | Loop | Gone 'b'", "Loop -> Loop 'a'", "Lost -> S Too", "Too -> 'c'")
    report = inspect_grammar(grammar)
    assert (report.unreachable_labels, report.barren_labels) == (["Lost", "Too"], ["Gone", "Loop"])
    assert inspect_grammar(grammar, goal="Lost").unreachable_labels == []
    assert re.search(r"unreachable +2: Lost Too\nderive nothing +2: Gone Loop", run("inspect", grammar).stdout)


@pytest.mark.parametrize(
    ("sentence", "cause"),
    [
        ("the dog calls the cat", "unknown words 'dog', 'cat'"),
        ("the bird of Kim runs calls Kim", "pieces that parse are 'the bird of Kim runs' (S), 'calls Kim' (VP)"),
        ("the bird", "it parses as NP, but not as the goal S"),
        ("of the", "no part parses"),
    ],
)
def test_a_sentence_without_a_parse_is_told_why(sentence, cause):
    with pytest.raises(NoParseError, match=re.escape(cause)):
        Decoder(JAPANESE).translate(sentence)
    done = run("decode", JAPANESE, "--threads", 2, stdin=f"Kim runs\n{sentence}\n")
    assert done.stdout == "Kim ga hashiru\n\n" and re.search(f"<stdin>:2: .*{re.escape(cause)}", done.stderr)


@pytest.mark.parametrize(
    ("line", "layout"),
    [
        ("l' homme [X] ||| man 's [X] ||| 1", "moses"),
        ("l' homme ||| man 's ||| 1", "moses"),
        ("a -> ' [X] ||| b -> ' [X] ||| 1", "moses"),
        ("[X] ||| ' -> ||| ' ||| 1", "hiero"),
        ("S -> '|||' 'a' '|||'", "scfg"),
    ],
)
def test_quotes_and_arrows_in_a_table_do_not_make_it_hand_written(tmp_path, line, layout):
    assert [rule.layout for rule in read_rules(write(tmp_path / "rules", line))] == [layout]
