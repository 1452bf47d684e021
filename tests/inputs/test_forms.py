import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TOY, mangled, write

from scfgkit import Decoder, InputError

TREE = '<tree label="S"> <tree label="NP"> le chat </tree> <tree label="V" span="2"/> dort </tree>'
LATTICE = """((('le', -0.5, 1), ("l\\'", {'Name': 2,}, 1e-2, 2),), (('*EPS*', 1), ('chat', 0, 1)),)"""
SEGMENT = '<seg id="3" grammar="absent" grammar1=other> le chat </seg>'


@pytest.fixture(scope="module")
def decoder():
    return Decoder(TOY / "rules", lm=TOY / "lm.arpa", trees=True, lattices=True, segments=True)


def test_source_labels_count_only_when_the_line_is_a_tree(tmp_path):
    rules = [
        "a [N] ||| noun [X] ||| 0.9",
        "a [V] ||| verb [X] ||| 0.5",
        "[N][X] b [S] ||| [N][X] after-noun [X] ||| 0.9 ||| 0-0",
        "[V][X] b [S] ||| [V][X] after-verb [X] ||| 0.5 ||| 0-0",
    ]
    decoder = Decoder(write(tmp_path / "rules", *rules), trees=True, table_limit=1)
    assert decoder.translate("a b").text == "noun after-noun"
    assert decoder.translate('<tree label="S"><tree label="V">a</tree> b</tree>').text == "verb after-verb"
    assert decoder.translate('<tree label="V">a</tree> b').text == "verb b"
    assert decoder.translate('<tree label="Other">a b</tree>').text == "a b"


def test_lattice_scores_are_features(decoder):
    found = {each.text: each.features for each in decoder.n_best(LATTICE, 9)}
    assert found.keys() == {"the", "the cat", "l'"}
    assert (found["the"]["LatticeCost_0"], found["l'"]["LatticeCost_0"], found["l'"]["Name"]) == (
        (-0.5,),
        (0.01,),
        (2,),
    )


def test_a_lattice_span_is_as_wide_as_its_shortest_path(tmp_path):
    rules = write(tmp_path / "rules", "[X] ||| a b c ||| long")
    decoder = Decoder(rules, lattices=True, max_span=2)
    assert decoder.translate("((('a',1),),(('b',1),),(('c',1),),)").text == "a b c"
    assert decoder.translate("((('a',1),('d',2)),(('b',1),),(('c',1),),)").text == "long"


def test_a_segments_grammars_serve_that_line_alone(decoder, tmp_path):
    grammar = write(tmp_path / "my grammar", "[X] ||| Milou ||| Snowy ||| 0 0 -1")
    best = decoder.translate(f'<seg id="1" grammar="{grammar}">Milou dort</seg>')
    assert (best.text, best.features["PhraseModel_2"]) == ("Snowy sleeps", (-1,))
    assert decoder.translate("<seg>Milou dort</seg>").text == "Milou sleeps"
    with pytest.raises(InputError, match="my grammar:1: the score 'x'"):
        decoder.translate(f'<seg grammar="{write(grammar, "[X] ||| a ||| b ||| x")}">a</seg>')


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('<tree label="A"> a', "never closed"),
        ("a </tree>", "closes no open tag"),
        ('<tree label="A> a </tree>', "no tag starts at character 1"),
        ('<tree label="A" span="0-5"/> a', "past the last word"),
        ('<tree label="A">' * 10_000 + "a" + "</tree>" * 10_000, "more than 1000 deep"),
        ("((('a',0,5),),)", "jumps past the last node"),
        ("((('a',0,0),),)", "a jump of 1 or more"),
        ("((('a',1),),(),)", "no path reaches"),
        ("((('a',__import__('os').getpid(),1),),)", "expected a number at character 8"),
        ("(" * 10_000 + ")" * 10_000, "expected one word in quotes at character 4"),
        ("(" + "(('a',1),)," * 50_000 + ")", "maximum length of 300"),
        ("(" + "(('*EPS*',1),('*EPS*',1))," * 200 + ")", "more than 100,000 arcs"),
        ("a " * 50_000, "50000 words"),
        ("<seg id=1> a", "never closed"),
        (SEGMENT, "no grammar file 'absent'"),
    ],
    ids=lambda value: value[:30],
)
def test_a_malformed_line_is_refused(decoder, line, message):
    with pytest.raises(InputError, match=message):
        decoder.translate(line)


def test_each_form_is_plain_words_unless_turned_on():
    assert Decoder(TOY / "rules").translate(SEGMENT).text == SEGMENT.replace("le chat", "the cat")
    assert Decoder(TOY / "rules").translate("((('chat',1),),)").text == "((('chat',1),),)"
    assert Decoder(TOY / "rules").translate(TREE).text.startswith('<tree label="S">')


def test_a_mangled_line_is_translated_or_refused(decoder):
    outcomes = set()

    @given(line=st.one_of(mangled(text, " <>/()'\"\\,{}:=-019e\0é") for text in [TREE, LATTICE, SEGMENT]))
    def check(line):
        try:
            found = decoder.n_best(line, 3)
        except InputError as error:
            assert re.search("malformed|no grammar file|nodes than|unbalanced", str(error))
            outcomes.add("refused")
        else:
            # With glue and copying, every line that is read has a translation.
            assert 1 <= len(found) <= 3
            outcomes.add("translated")

    check()
    assert outcomes == {"refused", "translated"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ÉTÉ CHAT", "lower-cased"),
        (unicodedata.normalize("NFD", "été été"), "form NFC"),
        ("l' l'", "grammar is escaped"),
        ("chat, été.", "not tokenised"),
        ("eins zwei drei", "check their language"),
    ],
)
def test_mostly_unknown_input_gets_one_warning_with_its_cause(tmp_path, caplog, line, cause):
    rules = write(tmp_path / "rules", *(f"[X] ||| {word} ||| x ||| 0" for word in ["été", "chat", "l&apos;"]))
    list(Decoder(rules).translate_all([line] * 30, threads=2))
    assert [cause in record.message for record in caplog.records] == [True]


def test_a_few_unknown_words_get_no_warning(caplog):
    list(Decoder(TOY / "rules").translate_all(["Milou ne voit pas le chat"] * 30))
    assert not caplog.records
