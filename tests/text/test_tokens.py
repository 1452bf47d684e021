"""Tokens, their keys and their marks of spacing."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.text.language import Language
from scfgkit.text.spacing import gap_between, marked, unmarked
from scfgkit.text.tokens import tokenise
from scfgkit.text.unspaced import is_unspaced

PIECES = [*"aZ1.,-'’:/%{}<>=&;@\"( )\n\t\xa0\u200b\u200d\u0301\xad￭⦅", "http://", "%s", "<b>", "--", "ß", "🇫🇮", "น้"]
TEXTS = st.text() | st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
CODES = st.sampled_from(["de", "en", "fr"])


def is_gap(text):
    return all(each.isspace() or each in "\u200b\ufeff" or unicodedata.category(each) == "Cc" for each in text)


@given(TEXTS, CODES)
def test_tokenising_can_be_undone_exactly(text, code):
    tokens = list(tokenise(text, code, {"a", "1"}))
    joined = "".join(token.gap + token.text for token in tokens)
    assert text.startswith(joined) and is_gap(text[len(joined) :])
    assert all(is_gap(token.gap) and token.key and not is_gap(token.text[0] + token.text[-1]) for token in tokens)
    assert all(token.is_protected or not set(token.key) & set(" \t\r\n") for token in tokens)


@given(TEXTS, CODES)
def test_the_marks_alone_give_the_spacing_back(text, code):
    tokens = list(tokenise(text, code))
    words = [unmarked(word) for word in marked(tokens, [token.key for token in tokens])]
    assert [word for _, word, _ in words] == [token.key for token in tokens]
    for left, right, token in zip(words, words[1:], tokens[1:], strict=False):
        is_special = all(each == "\u200b" or (unicodedata.category(each) == "Zs" and each != " ") for each in token.gap)
        assert gap_between(left[2], right[0]) == (token.gap if is_special else " ")


def test_signs_carry_the_marks_and_words_keep_one_spelling():
    tokens = list(tokenise('He ("Al") isn\'t <b>here</b>\xa0!', "en"))
    expected = ["He", "(￭", '"￭', "Al", '￭"', "￭)", "isn", "￭'t", "<b>￭", "here", "￭</b>", "￭\xa0!"]
    assert marked(tokens, [token.text for token in tokens]) == expected


@given(st.text("aeéöß한.,'- ", max_size=20), CODES)
def test_keys_ignore_the_form_soft_hyphens_and_the_apostrophe(text, code):
    typed = unicodedata.normalize("NFD", text).replace("'", "’").replace("ßa", "ß\xada")
    assert [token.key for token in tokenise(typed, code)] == [token.text for token in tokenise(text, code)]


@pytest.mark.parametrize(
    ("code", "text"),
    [
        (
            "en",
            "Mr. O'Neil isn't in the U.S., is he? It's 3.5 (or 1,000) well-known \"things\"... No. 5 costs $7; R & D!",
        ),
        ("en", "The dogs' bowls, the 1990's and/or example.org: -5 or 50% [sic]."),
        ("de", "Am 3. Mai geht's z.B. um Ein- und Ausgang, sagt Dr. Müller: „Nein“."),
        ("fr", "L'homme n'a pas d'eau, dit M. Dupont : « c'est peut-être vrai »."),
    ],
)
def test_ordinary_sentences_get_the_tokens_of_moses(code, text):
    expected = pytest.importorskip("sacremoses").MosesTokenizer(code).tokenize(text)
    assert [MOSES_TOKENISER.spell(token.text) for token in Language.named(code).tokens(text)] == expected


@pytest.mark.parametrize(
    ("kind", "spans"),
    [
        ("address", "https://a.org/b_(c)?d=1&e#f www.a.org a.b+c@d.org example.org/a /usr/bin/env ~/.profile C:\\a\\b"),
        ("address", "src/a-b/c.tar.gz C:/a \\\\a\\b git@a.org:b/c.git main() std::map"),
        ("placeholder", "%s %-5.2f %lld %.*s %<PRIu64> %@ {} {:>5} --width=%d http://%s/a"),
        (
            "argument",
            "%1$s %(name)d %2 {0} {name!r:>9} {{name}} ${HOME} $HOME %{count} %PATH% {{a|b}} {0,number,#.#} #{a}",
        ),
        ("tag", "<b> <br/> <a\thref='x>y'\tid=3> <1> <!--a--> <!DOCTYPE\thtml> {%\tif\t%}"),
        ("/tag", "</b>"),
        ("entity", "&amp; &#39; %%"),
        ("option", '-v -rf -X --dry-run --file=a.txt --name="a\tb"'),
        ("number", "18:45 1:02:03.5 1.2.3 v2.0 3.12.0-rc1 2026-01-02T03:04:05Z"),
    ],
)
def test_a_protected_span_is_one_token_without_the_signs_around_it(kind, spans):
    for span in spans.split(" "):
        for before, after in [("", ""), ("a (", ")."), ("»", "«, a"), ("'", "'?")]:
            found = [(token.text, token.kind) for token in tokenise(before + span + after, "en") if token.is_protected]
            assert found == [(span, f"⦅{kind}⦆")]


def test_a_numbered_placeholder_may_end_a_sentence():
    assert [token.text for token in tokenise("%1. %1.2f")] == ["%1", ".", "%1.2f"]


def test_ordinary_signs_are_not_protected():
    text = "50% der 100%igen a < b > c, and/or 3/4 well--ok -Ja, - $5 e-mail Note: a & b; 3.5 { a }"
    assert not [token.text for token in tokenise(text) if token.is_protected]


def test_three_letter_and_regional_codes():
    pytest.importorskip("sacremoses")
    assert [Language.named(name).code for name in ["deu", "ger", "TUR", "pt-BR", "cmn"]] == [
        "de",
        "de",
        "tr",
        "pt",
        "zh",
    ]


@pytest.mark.parametrize(
    "words",
    [
        ["我们", "今天", "下午", "去", "河边", "散步"],
        ["私", "は", "毎朝", "パン", "を", "食べ", "ます"],
        ["ฉัน", "ดื่ม", "น้ำ", "ทุก", "วัน"],
    ],
)
def test_text_without_spaces_is_noticed(words):
    assert is_unspaced(["".join(words)]) and not is_unspaced([" ".join(words), "그는 말한다 Donaudampfschifffahrt"])
