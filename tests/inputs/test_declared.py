"""Directives and open classes, against `json`, SQLite, `re` and the library that spells numbers."""

import json
import pickle
import re
import shutil
import sqlite3
from functools import cache, partial
from itertools import product
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import ROOT, run, write
from unicode_rbnf import RbnfEngine

from scfgkit import (
    ConfigError,
    Decoder,
    Grammar,
    InputError,
    NoParseError,
    RuleError,
    compile_grammar,
    convert,
    inspect_grammar,
    prune_scope,
    read_rules,
    sample,
)
from scfgkit.cluster.packed_model import pack, unpack
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.inputs import declared

FIXTURE = ROOT / "tests" / "store" / "format-4"


@cache
def decoder(*lines):
    return Decoder(Grammar.from_text("\n".join(lines)))


def texts(found, sentence, **options):
    return [each.text for each in found.n_best(sentence, 10, **options)]


def read_literal(quoting, literal):
    return (
        json.loads(literal)
        if quoting == "json"
        else sqlite3.connect(":memory:").execute(f"SELECT {literal}").fetchone()[0]
    )


HOSTILE = st.text(
    st.characters(codec="utf-8", exclude_characters="\0") | st.sampled_from("'\"\\ \t\n␛s~;-<>"), max_size=25
)


@pytest.mark.parametrize("quoting", ["json", "sql"])
@pytest.mark.parametrize("head", ["", "% output exact", "% input text\n% output exact", "% input characters"])
@example(middle="'); DROP TABLE t; --  \"␛~ <s> </s>")
@given(middle=HOSTILE)
def test_what_is_copied_stays_text(head, quoting, middle):
    found = decoder(head, f"% wildcard W as {quoting}", f"% list L as {quoting}", "S -> <'>>' W, W> | <'<<' L, L>")
    text, gap = f"a{middle}z", " " * ("characters" not in head)
    assert [read_literal(quoting, each) for each in texts(found, f">>{gap}{text}")] == [text]
    assert read_literal(quoting, found.translate(f"<<{gap}k", lists={"L": {"k": text}}).text) == text
    assert read_literal(quoting, found.translate(f"<<{gap}{text}", lists={"L": [text]}).text) == text


def test_sql_refuses_a_null_character():
    with pytest.raises(InputError, match="null"):
        decoder("% wildcard W as sql", "S -> W").translate("a\0b")


PATTERNS = st.recursive(
    st.sampled_from(["a", "b", "1", " ", r"\d", r"\w", ".", "[^a]", r"\b", "$"]),
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{})".format, inner, inner)
        | st.builds("(?:{}){}".format, inner, st.sampled_from(["?", "*", "+", "{2}", "+?"]))
        | st.builds("(?!{})".format, inner)
    ),
    max_leaves=6,
)


@given(PATTERNS, st.lists(st.text("ab1", min_size=1, max_size=2), min_size=2, max_size=4))
def test_a_pattern_reads_what_re_matches(pattern, words):
    found = decoder(f"% pattern P '{pattern}'", "% wildcard W", "S -> <W? P W:2?, P>")
    runs = [" ".join(words[i:j]) for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
    assert sorted(each.text for each in found.n_best(" ".join(words), 99)) == sorted(
        filter(re.compile(pattern).fullmatch, runs)
    )


SIDES = st.lists(st.sampled_from(["'a'", "'b'", "'b'?", "W", "V", "A", "B", "A?", "L"]), max_size=3).map(" ".join)


@given(st.lists(st.tuples(st.sampled_from("SSAB"), SIDES), min_size=2, max_size=6))
def test_wildcards_are_offered_wherever_they_can_be_used(rules):
    """The same grammar has no open class if its wildcards are rules for every run of words."""
    text = "S -> 'b' W\nA -> 'a' V\nB -> 'b'\n" + "".join(f"{lhs} -> {side}\n" for lhs, side in rules)
    closed = "W -> X | X W\nV -> X | X V\nX -> 'a' | 'b' | 'c'\nL -> 'c'"
    found = [decoder("% wildcard W", "% wildcard V", "% list L", text), decoder(text, closed)]
    for words in (each for length in (1, 2, 3) for each in product("abc", repeat=length)):
        try:
            expected = found[1].parse(" ".join(words)).count()
        except InputError:  # a loop
            continue
        assert found[0].parse(" ".join(words), lists={"L": ["c"]}).count() == expected


def test_no_pattern_hangs(monkeypatch):
    monkeypatch.setattr(declared, "MAX_PATTERN_SECONDS", 0.05)
    with pytest.raises(InputError, match="the pattern of P takes too long"):
        decoder("% pattern P '(a|aa)+(a|aa)+\\1b'", "S -> P").translate("a" * 200 + "cb")


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        *[("20", "20"), ("020", "20"), ("20.5", "20.5"), ("20,5!", "20.5"), ("-5", "-5"), ("\u22125", "-5")],
        *[("Twenty-Five", "25"), ("minus five point five", "-5.5"), ("٢٠", "20"), ("-0", "0"), ("20.", "20")],
        *[(bad, None) for bad in ["20.25", "31", "-11", "1,000", "1.000", "2 0", "- 5", "2/0", "twenty, five", "5a"]],
    ],
)
def test_numbers(sentence, expected):
    found = decoder("% input text", "% language en", "% number N -10 to 30 by 0.5", "S -> N")
    assert texts(found, sentence) == [expected] * bool(expected)


@pytest.mark.parametrize("language", ["en", "de", "nl", "fr", "it", "pt", "es", "zh", "ja", "tr"])
@given(number=st.integers(-1000, 1000) | st.integers(0, 10**9))
def test_large_numbers_in_words(language, number):
    found = decoder("% input text", f"% language {language}", "% number N -1000 to 1000000000", "S -> N")
    assert texts(found, cache(RbnfEngine.for_language)(language).format_number(number).text) == [str(number)]


TEXT = (
    "% input text",
    "% skip 'you know'",
    "% wildcard W",
    "% list L",
    "S -> <'say' W, W> | <'play' L, L> | <\"it's café time\", 'T'> | <'go', 'G'> | <'go' '?', 'Q'> | <'打开' L, L>",
    "S -> <('light' (~ 's')? | L ~? 'lamp' (~ 'en')?), L> | <W ~ 'timer', W>",
)
LISTS = {"L": {"Dr. Lee": "lee", "C": "c", "C#": "sharp", "!!!": "band", "Küche": "kitchen", "台灯": "lamp"}}


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("IT\u2019S CAFE\u0301 -- time...", ["T"]),
        ("it s café time", []),
        ("Go!", ["G"]),
        ("go??", ["Q", "G"]),
        ("You know, go", ["G"]),
        ('Say: "no", Bo (twice).', ['"no", Bo (twice)']),
        ("say @ada  likes C#!", ["@ada  likes C#"]),
        ("say -5%.", ["-5%"]),
        ("play dr lee", ["lee"]),
        ("play C#.", ["sharp"]),
        ("play c", ["c"]),
        ("play !!!", ["band"]),
        ("打开台灯。", ["lamp"]),
        ("Lights", [""]),
        ("light s", []),
        ("KÜCHElampen", ["kitchen"]),
        ("küche lamp", ["kitchen"]),
        ("Big Pizzatimer", ["Big Pizza"]),
    ],
)
def test_text(sentence, expected):
    assert texts(decoder(*TEXT), sentence, lists=LISTS) == expected


def test_an_ending_may_start_with_a_vowel_sign():
    assert texts(decoder("% input text", "% list L", "S -> <L ~ 'ের', L>"), "ঘরের", lists={"L": ["ঘর"]}) == ["ঘর"]


def test_every_method_takes_lists_for_that_call_only():
    found = Decoder(Grammar.from_text("% list L\nS -> <'in' L, L>"), lists={"L": ["hall"]})
    lists = {"L": {"back yard": "yard"}}
    assert found.parse("in back yard", lists=lists).count() == found.search("in back yard", lists=lists).count() == 1
    assert found.force("in back yard", "yard", lists=lists).best.tree == "(S (L yard))"
    for threads in (1, 2):
        results = found.translate_all(["in back yard", "in hall"], lists=lists, threads=threads)
        assert [each[0].derivation.source_tree for each in results] == ["(S in (L back yard))", "(S in (L hall))"]
    lists["L"]["back yard"] = "garden"
    assert texts(found, "in back yard", lists=lists) == ["garden"] and texts(found, "in back yard") == []
    for bad, cause in [({"M": ["a"]}, "no such open class"), ({"L": [" "]}, "not blank"), (["a"], "LABEL=FILE")]:
        with pytest.raises(ConfigError, match=cause):
            found.translate("in hall", lists=bad)


def test_exact_output_in_forests_forcing_and_trees():
    found = decoder(
        "% input text", "% output exact", "% wildcard W as json", "S -> <W:1 'and' W:2, '[' W:1 ', ' W:2 ']'>"
    )
    sentence = "A and b and  c d"
    assert sorted(each.text for each in found.parse(sentence).k_best(9)) == [
        '["A and b", "c d"]',
        '["A", "b and  c d"]',
    ]
    best = pickle.loads(pickle.dumps(found.force(sentence, '["A", "b and  c d"]').best))
    assert best.derivation.target == ("[", '"A"', ", ", '"b and  c d"', "]")
    assert best.derivation.source_tree == "(S (W A) and (W b and c d))"


def test_a_wildcard_under_another_goal_and_with_glue():
    grammar = Grammar.from_text("% wildcard W\nS -> 'say' T\nT -> <W 'twice', W W>")
    assert Decoder(grammar, goal="T").translate("hi twice").text == "hi hi"
    assert Decoder(grammar, goal="W").translate("hi twice").text == "hi twice"


def test_a_glossary_cannot_undo_the_quoting():
    found = Decoder(Grammar.from_text("% wildcard W as json\nS -> <'say' W, W>"), glossary={"hi": "ho"})
    assert texts(found, "say hi") == ['"hi"']


def test_a_word_that_nothing_reads_is_named():
    with pytest.raises(NoParseError, match="unknown word 'moon', where no wildcard fits"):
        Decoder(ROOT / "examples" / "commands.scfg").translate("Turn on the moon lights")


def test_a_packed_model_keeps_its_declarations(tmp_path):
    model = Decoder(copy_of_fixture(tmp_path), lists={"SONG": ["B"]})._engine.model
    engine = unpack(pack(model, partial(Engine, options=Options())))
    assert [engine.translate(each).text for each in (SENTENCE, "play b")] == [MEANING, '{"play": "B"}']


def copy_of_fixture(folder):
    for path in FIXTURE.glob("*.*"):
        shutil.copy(path, folder)
    return Path(shutil.copy(FIXTURE / "rules", folder / "rules.scfg"))


SENTENCE, MEANING = "Please play the Long One, at twenty-five!", '{"play": "track 1", "volume": 25}'


def test_a_store_stands_alone(tmp_path):
    grammar = copy_of_fixture(tmp_path)
    compile_grammar(grammar, tmp_path / "store")
    compile_grammar(read_rules(grammar), tmp_path / "objects")
    convert(tmp_path / "store", tmp_path / "again", "scfg")
    for path in tmp_path.glob("*.*"):
        path.unlink()
    for store in (FIXTURE / "store", tmp_path / "store", tmp_path / "objects", tmp_path / "again"):
        assert texts(Decoder(store), SENTENCE) == [MEANING]
    assert inspect_grammar(tmp_path / "store").barren_labels == []


def test_a_grammar_that_needs_nothing_new_keeps_its_format(tmp_path):
    compile_grammar(write(tmp_path / "g", "% start S", "S -> W+ '?'", "W+ -> 'a'"), tmp_path / "store")
    manifest = json.loads((tmp_path / "store" / "manifest.json").read_text())
    assert manifest["version"] == 3 and "declarations" not in manifest


def test_named_files_are_watched_and_never_replaced(tmp_path):
    grammar = copy_of_fixture(tmp_path)
    assert texts(Decoder(grammar), SENTENCE) == [MEANING]
    write(tmp_path / "songs.tsv", "the long one\ttrack 2")
    assert texts(Decoder(grammar), SENTENCE) == [MEANING.replace("1", "2")]
    write(tmp_path / "polite.scfg", "POLITE -> 'kindly'")
    assert texts(Decoder(grammar), SENTENCE) == []
    for name in ("songs.tsv", "polite.scfg"):
        with pytest.raises(ConfigError, match="an input of the run"):
            convert(grammar, tmp_path / name, "scfg")
        assert "an input of the run" in run("decode", grammar, "--n-best", 1, "--n-best-file", tmp_path / name).stderr
    (tmp_path / "songs.tsv").unlink()
    with pytest.raises(RuleError, match=r"rules.scfg:\d:1: there is no file"):
        Decoder(grammar)


def test_includes(tmp_path):
    (tmp_path / "parts").mkdir()
    write(tmp_path / "parts" / "a", "% include 'b'", "% start A", "A -> B")
    write(tmp_path / "parts" / "b", "B -> 'b' [0.5]")
    grammar = write(tmp_path / "g", "% include 'parts/a'", "% include 'parts/b'", "S -> A 's'")
    assert texts(Decoder(grammar), "b s") == ["b s"]
    with pytest.raises(ConfigError, match="an input of the run"):
        prune_scope(grammar, tmp_path / "parts" / "b")
    write(tmp_path / "parts" / "b", "% include '../g'")
    with pytest.raises(RuleError, match=r"parts/b:1:1: .* includes itself"):
        Decoder(grammar)


def test_what_is_sampled_parses_back(tmp_path):
    grammar = copy_of_fixture(tmp_path)
    found, lists = Decoder(grammar), {"NOTE": ['Buy  "Milk"']}
    pairs = list(sample(grammar, 200, lists=lists))
    assert {json.loads(target).get("note") for _, target in pairs} == {None, 'Buy  "Milk"'}
    assert all(found.translate(source).text == target for source, target in pairs)
    with pytest.raises(ConfigError, match="no entries for W"):
        sample(Grammar.from_text("% wildcard W\nS -> W"), 1)


def test_reversing(tmp_path):
    write(tmp_path / "list", "back yard\tyard")
    grammar = write(tmp_path / "g", "% list L 'list'", "% wildcard W", "S -> <'in' L 'say' W, W '@' L>")
    found = Decoder(grammar, reverse=True)
    assert texts(found, "hi you @ yard") == ["in back yard say hi you"]
    assert texts(found, "hi @ 7", lists={"L": {"den": "7"}}) == ["in den say hi"]
    with pytest.raises(RuleError, match="`% input text` can't be reversed"):
        Decoder(copy_of_fixture(tmp_path), reverse=True)
    with pytest.raises(RuleError, match="nothing like `% wildcard W`"):
        convert(grammar, tmp_path / "out", "cdec")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("% pattern P '(a'", "not a regular expression"),
        ("% pattern P '((a{999}){999}){999}'", "counted repeats"),
        ("% pattern P [0-9]+", "expected `% pattern LABEL 'REGEX'"),
        ("% number N 5 to 1", "lowest number"),
        ("% number N 1 to 5 by 0", "above 0"),
        ("% wildcard W as xml", "as json|sql"),
        ("% language xx", "the languages are"),
        ("% input characters", "has `% input text` already"),
        ("% include 'nowhere'", "there is no file"),
    ],
)
def test_a_bad_directive_names_its_line(line, cause):
    with pytest.raises(RuleError, match=f"^<text>:3:1: .*{re.escape(cause)}"):
        Grammar.from_text(f"S -> 'a'\n% input text\n{line}")
