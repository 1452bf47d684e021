"""Terms and Moses's given translations, which become rules for their spans."""

import math

import pytest
from engines import from_config
from support import NO_LIMITS, TOY, run, toy_copy, write

from scfgkit import ConfigError, Decoder, FileError, InputError, UnreachableError
from scfgkit.explain.page import page

CONFIG = TOY / "moses.ini"
TERMS = {"chat": "panther", "le chien": "a big dog"}
SENTENCE = "le chat noir ne voit pas le chien"


def listed(translations):
    return sorted((round(each.score, 4), each.text) for each in translations)


@pytest.fixture(scope="module")
def with_rules(tmp_path_factory):
    """The same model, in which each term is a new word with one rule that scores 0."""
    config = toy_copy(tmp_path_factory.mktemp("rules"))
    rules = [f"TERM{number} [X] ||| {target} [X] ||| 1 1 ||| 0-0" for number, target in enumerate(TERMS.values())]
    write(config.parent / "rules", (TOY / "rules").read_text().strip(), *rules)
    return Decoder.from_config(config, **NO_LIMITS)


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
@pytest.mark.parametrize("parser", ["compressed", "recursive", "cyk-plus", "scope3"])
def test_a_term_acts_as_a_word_with_one_rule(with_rules, search, parser):
    decoder = Decoder.from_config(CONFIG, glossary=TERMS, search=search, parser=parser, **NO_LIMITS)
    replaced = "le TERM0 noir ne voit pas TERM1"
    expected = listed(with_rules.n_best(replaced, 1000))
    assert listed(decoder.n_best(SENTENCE, 1000)) == expected and 5 < len(expected) < 1000
    assert decoder.parse(SENTENCE).count() == len(expected)
    assert listed(decoder.search(SENTENCE).k_best(1000)) == expected
    text = "the black panther does not see a big dog"
    assert decoder.force(SENTENCE, text).total == pytest.approx(with_rules.force(replaced, text).total)
    with pytest.raises(UnreachableError):
        decoder.force(SENTENCE, text.replace("panther", "cat"))


def test_the_derivation_and_the_page_show_a_term():
    best = Decoder.from_config(CONFIG, glossary=TERMS).translate("le chien dort")
    assert best.alignment == (*[(i, j) for i in (0, 1) for j in (0, 1, 2)], (2, 3))
    assert [step.span for step in best.derivation.steps if step.table is None] == [(0, 2)]
    assert "given translation" in page(from_config(CONFIG, glossary=TERMS), "le chien dort", None, 2)


def test_the_longer_term_wins_and_the_model_chooses_among_translations(tmp_path):
    terms = write(tmp_path / "terms", "a b\tearly", "b c d\tlong", "d e\tlate", "le\tzork", "le\tthe", "", "e f\tlast")
    decoder = Decoder.from_config(CONFIG, glossary=terms)
    assert decoder.translate("a b c d e f").text == "a long last"
    assert [each.text for each in decoder.n_best("le chat", 5, distinct=True)] == ["the cat", "zork cat"]


def test_a_term_is_wider_than_the_span_limit_and_reaches_spawned_workers(tmp_path, monkeypatch):
    monkeypatch.setenv("SCFGKIT_START_METHOD", "spawn")
    terms = write(tmp_path / "terms", "a b c\tone")
    assert (
        run("decode", "-f", CONFIG, "--glossary", terms, "--max-span", 1, "--threads", 2, stdin="a b c").stdout
        == "one\n"
    )
    assert run("decode", "-f", CONFIG, "--glossary", terms, "--n-best", 1, "--n-best-file", terms).returncode == 1


def test_a_hand_written_grammar_gives_a_term_its_labels(tmp_path):
    rules = ["S -> <N V, V N> | <PRO V, PRO V>", "N -> 'cats'", "V -> 'sleep'", "PRO -> <'', 'it'>"]
    decoder = Decoder(write(tmp_path / "g", *rules), glossary={"cats": "neko", "old dogs": "inu"})
    assert [each.text for each in decoder.n_best("cats sleep", 5)] == ["sleep neko"]
    assert {each.text for each in decoder.n_best("old dogs sleep", 5)} == {"sleep inu", "inu sleep"}


@pytest.mark.parametrize(
    ("line", "error", "cause"),
    [("chat cat", ConfigError, "a tab"), ("\tcat", ConfigError, "a tab"), ("a\tb\tc", FileError, "3 fields")],
)
def test_a_bad_line_is_named(tmp_path, line, error, cause):
    with pytest.raises(error, match=f"terms:2: .*{cause}"):
        Decoder.from_config(CONFIG, glossary=write(tmp_path / "terms", "a\tb", line))


@pytest.mark.parametrize(
    "content",
    ['"l\'été chaud"\t"a ""hot"" one"\r\n', '\ufeffl\'e\u0301te\u0301\xa0chaud \t a "hot" one\t\n\n'],
)
def test_a_glossary_as_spreadsheets_save_it(tmp_path, content):
    (tmp_path / "terms").write_bytes(content.encode())
    assert Decoder.from_config(CONFIG, glossary=tmp_path / "terms").translate("l'été chaud").text == 'a "hot" one'


def test_a_lattice_with_a_term_is_refused():
    with pytest.raises(InputError, match="'chat', but a lattice"):
        Decoder.from_config(CONFIG, glossary=TERMS, lattices=True).translate("((('chat',1),('chien',1)),)")


@pytest.mark.parametrize(
    ("mode", "texts"),
    [("exclusive", {"puma", "lynx"}), ("inclusive", {"puma", "lynx", "cat"}), ("ignore", {"cat"})],
)
def test_given_translations(tmp_path, mode, texts):
    decoder = Decoder.from_config(toy_copy(tmp_path, add=f"[xml-input]\n{mode}"))
    found = {each.text: each for each in decoder.n_best('<n translation="puma||lynx" prob="0.25||1">chat</n>', 9)}
    assert found.keys() == texts
    if "puma" in texts:
        assert found["puma"].features["Rules"] == pytest.approx((math.log(0.25) / 2,) * 2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('<n translation="a||b" prob="1">chat</n>', "a number of 0 or more for each"),
        ('<n translation="a"/> chat', "no words inside"),
        ('<n translation="a" span="1"/> chat', "past the last word"),
        ('<n translation="a"> chat', "never closed"),
    ],
)
def test_a_bad_tag_is_refused(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        Decoder.from_config(toy_copy(tmp_path, add="[xml-input]\nexclusive")).translate(line)
