"""What systems for raw text write. The expected texts were worked out by hand from their tiny corpora."""

import io
import itertools
import json
import pickle
import re
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_systems import trained
from support import ROOT, run, write

from scfgkit import ConfigError, Decoder, FileError, InputError, UnreachableError, clean_corpus, estimate_lm
from scfgkit.config.reader import read_config
from scfgkit.explain.shares import shares_of
from scfgkit.training.corpus.raw_text import with_spans_linked

PAIRS = [
    ("Der Hund bellt.", "The dog barks."),
    ("Jetzt schläft die Katze.", "Now sleeps the cat."),
    ("Dort bellt der Hund nicht!", "There barks the dog not!"),
    ("Dort schläft die Katze.", "There sleeps the kitten."),
    ("Er sagt: »geht's?«", "He says: “don’t\xa0?”", "0-0 1-1 2-2 3-3 4-4 5-5 6-5 7-6 8-7"),
    ("Herr Schwarz hat 5 MW, schwarz", "Mister Black has 5 MW, black"),
    ("Mein eBook", "My eBook"),
    ("Kopiere %s nach %s", "To %s copy %s", "0-2 1-3 2-0 3-1"),
    ("Von {a} bis {b}", "To {b} from {a}", "0-2 2-0"),
    ("Die Farbe von dem Hund", "The dog has the colour", "0-3 1-4 2-2 3-0 4-1"),
    ("Nur 18:45", "Only six %d"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    trained(folder := tmp_path_factory.mktemp("text"), PAIRS)
    return folder / "model"


@pytest.fixture(scope="module")
def decoder(folder):
    return Decoder(folder)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Er sagt: »geht’s?«", "He says: “don’t\xa0?”"),
        (unicodedata.normalize("NFD", "Jetzt schläft der Hu\xadnd."), "Now sleeps the dog."),
        ("Der Ｈｕｎｄ bellt.", "The dog barks."),
        # Capitals.
        ("der Hund bellt", "the dog barks"),
        ("jetzt bellt der hund", "now barks the dog"),
        ("Der Hund bellt jetzt", "The dog barks now"),
        ("DER HUND HAT 5 mW, Zork <a href='x'>", "THE DOG HAS 5 mW, Zork <a href='x'>"),
        ("Der HUND bellt.", "The DOG barks."),
        ("Der Hund Bellt", "The dog Barks"),
        ("- Der Hund bellt.", "- The dog barks."),
        ("1. Der Hund bellt.", "1. The dog barks."),
        ("¿Der Hund bellt", "¿The dog barks"),
        ("5 Hund", "5 dog"),
        ("Er sagt: Der Hund bellt.", "He says: The dog barks."),
        ("eBook", "eBook"),
        ("Der Hund hat 5 mw", "The dog has 5 mw"),
        ("Der Hund Nicht bellt.", "The dog Nicht barks."),
        ("Der Hund bellt dort.", "The dog barks there."),
        ("Der Hund bellt, mein eBook", "The dog barks, my eBook"),
        # What is copied.
        ("Der Hund hat .NET, :wq, US$ @Hund Hund/Hund.txt", "The dog has .NET, :wq, US$ @Hund Hund/Hund.txt"),
        ("Der \x1b[0m Hund\x07bellt\\nder Hund", "The \x1b[0m dog\x07barks\\nthe dog"),
        ("Der Hund hat C++, x=y/2, f(x) :-)", "The dog has C++, x=y/2, f(x) :-)"),
        ('Der <b title="Hund bellt. Der">Hund</b> bellt.', 'The <b title="Hund bellt. Der">dog</b> barks.'),
        ("Von {x} bis {y}", "To {y} from {x}"),
        ("Von %2$d bis %1$s", "To %1$s from %2$d"),
        ("Nur 7:30", "Only six 7:30"),
        # Sentences and lines.
        (
            " Der Hund bellt.  Der Hund schläft.\r\n\n\tder Hund \n",
            " The dog barks.  The dog sleeps.\r\n\n\tthe dog \n",
        ),
        ("-v  Hund  Zork", "-v  dog  Zork"),
        ("Hund:    der Hund", "Dog:    the dog"),
        ("<p>Der Hund bellt.</p><p>Der Hund bellt.</p>", "<p>The dog barks.</p><p>The dog barks.</p>"),
        (" \n", " \n"),
    ],
)
def test_translations(decoder, source, expected):
    assert decoder.translate(source).text == expected


PIECES = [
    *"aZ1.,-'’:/%{}<>=&;@\"( )\n\t\xa0\u200b\u0301\xad￭⦅|[]。",
    "http://",
    "%s",
    "<s>",
    "|||",
    "⦅tag⦆",
    "  ",
    ". A",
]


@pytest.fixture(scope="module")
def copier(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("copier"), [("Qqq", "Www")])


@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_what_is_not_translated_comes_out_as_it_was_typed(copier, text):
    assert copier.translate(text).text == text


ORDERED, FREE = ["%s", "%d", "<i>", "</i>", "{}"], ["{x}", "{y}", "a@b.org", "-v"]


@given(
    st.lists(
        st.sampled_from([*ORDERED, *FREE, *["Kopiere", "nach", "Von", "bis", "Farbe", "von", "Hund", "Nur"]]),
        max_size=7,
    )
)
def test_every_translation_has_each_span_once_and_keeps_the_order(decoder, words):
    for found in decoder.n_best(" ".join(words), 30):
        written = found.text.split()
        assert [word for word in written if word in ORDERED] == [word for word in words if word in ORDERED]
        assert sorted(word for word in written if word in FREE) == sorted(word for word in words if word in FREE)


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
@pytest.mark.parametrize("parser", ["compressed", "recursive", "cyk-plus", "scope3"])
def test_order_is_kept_by_the_search_and_not_by_swapping_the_spans_afterwards(folder, search, parser):
    """`X von X` swaps its gaps. It may do so around one placeholder, but not around two."""
    decoder = Decoder(folder, search=search, parser=parser)
    assert "dog has %s" in [each.text for each in decoder.n_best("%s von Hund", 50)]
    found = decoder.n_best("Katze %s von Hund %d", 200)
    for each in [*found, *decoder.parse("Katze %s von Hund %d").k_best(200)]:
        assert [j for i, j in each.alignment if i == 1] < [j for i, j in each.alignment if i == 4]
    assert any(re.search("%s .*dog.* %d", each.text, re.IGNORECASE) for each in found)


@given(st.lists(st.sampled_from(["Farbe", "von", "Hund", "Katze", "bellt", "Zork"]), min_size=1, max_size=6), st.data())
def test_no_word_moves_into_or_out_of_tags(decoder, words, data):
    first, last = sorted(data.draw(st.lists(st.integers(0, len(words)), min_size=2, max_size=2)))
    found = decoder.n_best(" ".join([*words[:first], "<b>", *words[first:last], "</b>", *words[last:]]), 30)
    assert found
    for each in found:
        start, end = map(each.derivation.target.index, ["<b>", "</b>"])
        assert all((first < i <= last) == (start < j < end) for i, j in each.alignment)


def test_an_element_moves_as_a_whole(decoder):
    assert "<b>Dog</b> has the colour" in [each.text for each in decoder.n_best("Die Farbe von <b>Hund</b>", 50)]


def test_a_list_of_a_paragraph_holds_the_best_combinations(decoder):
    sentences = ["Dort schläft die Katze.", "Der Hund bellt.", "Die Katze bellt."]
    lists = [decoder.n_best(sentence, 12, distinct=True) for sentence in sentences]
    combinations = {" ".join(e.text for e in each): sum(e.score for e in each) for each in itertools.product(*lists)}
    found = decoder.n_best(" ".join(sentences), 12, distinct=True)
    assert [each.score for each in found] == pytest.approx(sorted(combinations.values(), reverse=True)[:12])
    assert len({each.text for each in found}) == len(found) > 3
    for each in found:
        assert each.score == pytest.approx(combinations[each.text])
        assert each.score == pytest.approx(
            sum(
                w * v
                for name, values in each.features.items()
                for w, v in zip(decoder.weights[name], values, strict=True)
            ),
            abs=1e-5,
        )


def test_the_derivation_of_a_paragraph(decoder, folder):
    [[best]] = decoder.translate_all(["Der Hund bellt. Siehe %s!"], threads=2)
    for each in (best, pickle.loads(pickle.dumps(best))):
        assert each.derivation.source == ("Der", "Hund", "bellt", ".", "Siehe", "%s", "!")
        assert each.derivation.target == ("The", "dog", "barks", ".", "Siehe", "%s", "!")
        assert each.alignment == tuple((i, i) for i in range(7)) and each.tree.startswith("(TEXT (S ")
    one = decoder.translate("Der Hund hat (Zork) %s.")
    assert sum(share.total for share in shares_of(one.derivation, read_config(folder).model)) == pytest.approx(
        one.score
    )


def test_splitting_and_the_maximum_length(folder):
    text = "Der Hund bellt. " * 3
    assert Decoder(folder, max_length=4).translate(text).text == "The dog barks. " * 3
    assert Decoder(folder, max_length=4).translate(text.lower()).text == "the dog barks. " * 3
    assert Decoder(folder, split=False).translate(text).tree.startswith("(S ")
    assert Decoder(folder, split=False).translate(text).text == "The dog barks. " * 3
    with pytest.raises(InputError, match="more than 4 words"):
        Decoder(folder, max_length=4, split=False).translate(text)
    assert Decoder(folder).translate("Dr. Zork hat am 3. Mai z.B. Hund.").tree.startswith("(S ")


def test_several_sentences_that_are_read_as_one_keep_their_capitals(decoder):
    source, target = "Hund bellt. Hund bellt! Der Hund", "Dog barks. Dog barks! The dog"
    assert decoder.parse(source).k_best(1)[0].text == decoder.force(source, target).best.text == target


@pytest.mark.parametrize(
    ("source", "target", "alignment", "expected"),
    [
        ('"￭ a " b', "B « A »", "0-1 1-2 1-3 2-0 3-0", "0-1 1-2 2-3 3-0"),
        ("a b", "A ￭(￭ x ￭) B", "0-0 0-1 1-3 1-4", "0-0 0-1 0-3 1-4"),
        ("a » ⦅option⦆ «", "A ⦅option⦆", "0-0 1-0", "0-0 1-1 2-1 3-1"),
        ("( a ) ( b )", "(￭ B ￭) (￭ A ￭)", "1-4 4-1", "0-3 1-4 2-5 3-0 4-1 5-2"),
        ("a ' s b ' s", "A B", "0-0 1-0 3-1 4-1", "0-0 1-0 3-1 4-1"),
    ],
)
def test_brackets_and_quotation_marks_are_aligned_in_pairs(source, target, alignment, expected):
    assert with_spans_linked(source, target, source, target, alignment, links_enclosures=True)[2] == expected


def test_forcing_takes_text_as_the_decoder_writes_it(decoder):
    for source in [
        "Der Hund hat (Zork) %s.",
        "DER HUND BELLT.",
        "Von {x} bis {y}",
        "Zork bellt <b>nicht</b>!",
        "Der HUND bellt dort",
        "Er sagt: Der Hund Bellt",
    ]:
        best = decoder.translate(source)
        assert decoder.force(source, best.text).best.text == best.text
        assert decoder.force(source, best.text).best.score == pytest.approx(best.score)
    with pytest.raises(UnreachableError, match="%d"):
        decoder.force("Hund %s", "Dog %d")


def test_a_glossary_in_raw_text(folder, tmp_path):
    terms = write(tmp_path / "terms", "Herr Schwarz\tMr. Schwarz (CEO)", "katze\tfeline", "Hund 1.2.3\tRex <b id='a'>")
    decoder = Decoder(folder, glossary=terms)
    assert [
        decoder.translate(source).text for source in ["Herr Schwarz bellt.", "Katze", "DIE KATZE", "Hund 1.2.3"]
    ] == [
        "Mr. Schwarz (CEO) barks.",
        "Feline",
        "THE FELINE",
        "Rex <b id='a'>",
    ]
    for source in ["Der HUND bellt.", "Der hund bellt."]:
        assert Decoder(folder, glossary={"Hund": "iPet"}).translate(source).text == "The iPet barks."
    assert "Mr." not in decoder.translate("Herr schwarz bellt.").text


def test_the_commands_take_the_folder_and_keep_each_line(folder):
    done = run("decode", folder, "--format", "json", stdin=" Der Hund bellt. Der Hund.\r\n  \r\n")
    assert [json.loads(line)["text"] for line in done.stdout.splitlines()] == [" The dog barks. The dog.", "  "]
    assert run("moses", "-f", folder, "-xi", "exclusive", stdin='Der <n translation="pup">Hund</n> bellt.').stdout == (
        "The pup barks.\n"
    )
    assert [found[0].text for found in Decoder(folder).translate_all(io.StringIO("Hund\nHund \n"))] == ["Dog", "Dog "]
    with pytest.raises(ConfigError, match="whole system"):
        Decoder(folder, reverse=True)


@pytest.mark.parametrize("content", ["", "[]", '{"format": "other"}'])
def test_a_damaged_language_file_is_named(folder, tmp_path, content):
    shutil.copytree(folder, tmp_path / "copy")
    write(tmp_path / "copy/language.target", content)
    with pytest.raises(FileError, match=r"language\.target: this is damaged"):
        Decoder(tmp_path / "copy")


@pytest.mark.parametrize(
    ("codes", "pair", "source", "expected"),
    [
        (("en", "tr"), ("Now two lights", "Şimdi iki ışık"), "Two lights\nTWO LIGHTS", "İki ışık\nİKİ IŞIK"),
        (("tr", "en"), ("Şimdi iki ışık", "Now two lights"), "Işık\nİKİ IŞIK", "Lights\nTWO LIGHTS"),
        (("en", "nl"), ("Now ice melts", "Nu ijs smelt"), "Ice melts", "IJs smelt"),
        (("en", "el"), ("Is it a road", "Είναι αυτό ένας δρόμος"), "A ROAD", "ΕΝΑΣ ΔΡΟΜΟΣ"),
        (("el", "en"), ("Είναι αυτό ένας δρόμος", "Is it a road"), "ΕΝΑΣ ΔΡΟΜΟΣ", "A ROAD"),
        (("en", "de"), ("I see it", "Ich sehe es"), "It I see", "Es ich sehe"),
        (("en", "ru"), ("Moscow is big", "Москва очень большая"), "Big Moscow", "Большая Москва"),
        (("en", "de"), ('He says "yes" now', "Er sagt „ja“ nun"), '"He" says ("Zork")', "„Er“ sagt („Zork“)"),
        (("de", "en"), ("Nur $5 bar", "Only $5 cash"), "Nur 7 $ bar\nNur $ 7", "Only 7 $ cash\nOnly $7"),
        (("en", "ko"), ("Now %s object open", "지금 %s을 엽니다"), "Now %d object open", "지금 %d을 엽니다"),
        (("ko", "en"), ("지금 %s을 엽니다", "Now %s is open"), "%d을 엽니다", "%d is open"),
        (("en", "fr"), ("Name of %s", "Nom d’%s"), "Name of %d", "Nom d’%d"),
        (("en", "xx"), ("Show all rows", "select * rows"), "Rows", "rows"),
        (("en", "de"), ("i see dogs", "Ich sehe Hunde"), "see dogs", "Sehe Hunde"),
        (("zh", "en"), ("我 爱 猫。", "I love cats."), "爱 猫。猫。", "Love cats. Cats."),
        (("en", "zh"), ("I love cats.", "我 爱 猫。"), "Love cats. Cats.", "爱 猫。猫。"),
    ],
)
def test_other_languages(tmp_path, codes, pair, source, expected):
    assert trained(tmp_path, [pair], codes).translate(source).text == expected


def test_an_alignment_of_mosess_tokens_is_moved_to_ours(tmp_path):
    """Moses has the tokens `% s rot Hund` and `% s dog red`."""
    decoder = trained(tmp_path, [("%s rot Hund", "%s dog red", "0-0 1-1 2-3 3-2")])
    assert (tmp_path / "model/work/train.alignment").read_text() == "0-0 1-2 2-1\n"
    assert decoder.translate("rot").text == "red"


def test_a_language_model_of_mosess_tokens_sees_words_as_it_knows_them(tmp_path):
    kenlm = pytest.importorskip("kenlm")
    estimate_lm(write(tmp_path / "text", "it isn &apos;t here .", "it is"), tmp_path / "lm.arpa", order=2)
    best = trained(tmp_path, [("Da ist es nicht.", "Here it isn't.")], lm=tmp_path / "lm.arpa").translate(
        "ist es nicht."
    )
    expected = kenlm.Model(str(tmp_path / "lm.arpa")).score("it isn &apos;t .")
    assert best.text == "it isn't." and best.features["LM0"][0] == pytest.approx(expected * 2.302585, abs=1e-4)


def test_unknown_words_are_not_blamed_on_tokenising(folder, caplog):
    decoder = Decoder(folder)
    decoder.translate("Zork-Hund")
    assert caplog.messages == []
    decoder.translate("zork " * 20)
    assert [message.split("; ")[-1] for message in caplog.messages] == ["check their language"]


def test_a_corpus_without_spaces_gets_a_warning(tmp_path, caplog):
    texts = write(tmp_path / "en", "We walk by the river."), write(tmp_path / "zh", "今天下午我们去河边散步。")
    clean_corpus(*texts, tmp_path / "a", tmp_path / "b")
    assert [
        re.search(r"zh: the target .* no spaces.*jieba", record.message) is not None for record in caplog.records
    ] == [True]


def test_a_folder_with_mosess_tokeniser_gives_the_output_that_it_always_gave():
    """The folder and its lists were made by release 1c61460, and are never made again."""
    pytest.importorskip("sacremoses")
    folder = Path(__file__).parent / "tokenize-folder"
    done = run("decode", folder, "-i", folder / "input", "--n-best", 2, "--format", "text,tree,alignment")
    assert done.stdout == (folder / "lists").read_text()
    assert Decoder(folder, glossary={"hund": "D&D's"}).translate("Der Hund bellt.").text == "The D & D's barks."


def test_the_gettext_example(tmp_path):
    polib = pytest.importorskip("polib")
    pytest.importorskip("eflomal")
    example, output = ROOT / "examples/gettext", tmp_path / "filled.po"
    files = [example / name for name in ("fill_catalogue.py", "known.po", "new.po")]
    subprocess.run([sys.executable, *files, "-o", output, "--languages", "en", "de"], check=True)
    entries = polib.pofile(str(output))
    assert [entry.fuzzy for entry in entries] == [False, *[True] * 5] and "Datei" in entries[1].msgstr
    if shutil.which("msgfmt"):
        subprocess.run(["msgfmt", "--check", "--use-fuzzy", "-o", tmp_path / "filled.mo", output], check=True)
