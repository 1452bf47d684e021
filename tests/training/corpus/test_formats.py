"""Files of pairs in each format, written by other programs where there is one."""

import csv
import gzip
import io
import json
import logging
import tarfile
import zipfile
from xml.sax.saxutils import escape

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from support import TOY, mangled, run, write

from scfgkit import FileError, extract_grammar, read_rules, tune
from scfgkit.files import reading
from scfgkit.files.reading import TextFile
from scfgkit.training.corpus.formats.column_choice import ColumnChoice
from scfgkit.training.corpus.parallel_text import read_numbered_rows

PAIRS = [
    ("yes, gladly", "ja, gern"),
    ('"stop" he said', '"halt"'),
    ("a\nb & <c>", "Tür;\tTor"),
    ("the key", "der Schlüssel"),
]
READ = [tuple(" ".join(text.split()) for text in pair) for pair in PAIRS]


def table(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def tmx(units, start='<?xml version="1.0"?>', source="en"):
    body = "".join(
        "<tu>" + "".join(f'<tuv xml:lang="{code}"><seg>{text}</seg></tuv>' for code, text in unit.items()) + "</tu>\n"
        for unit in units
    )
    return f'{start}<tmx><header srclang="{source}"/><body>\n{body}</body></tmx>'


@pytest.fixture
def read(tmp_path, caplog):
    def read_contents(*contents, columns=(), languages=(), numbered=False):
        caplog.set_level(logging.INFO, "scfgkit")
        paths = [tmp_path / f"file{number}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with TextFile(paths[0]) as first, TextFile(paths[-1]) as last:
            files, choice = [first, last][: len(paths)], ColumnChoice(columns, languages)
            rows = list(read_numbered_rows(files, len(paths) == 1, choice=choice))
        return [(line, *row) if numbered else tuple(row) for line, row in rows if any(row)]

    return read_contents


WRITTEN = {
    "CSV": table([("en", "de"), *PAIRS]),
    "CSV without a header": table(PAIRS),
    "semicolons and a title": "sep=;\nMy list;\n" + table([("English", "German"), *PAIRS], delimiter=";"),
    "TSV": table(PAIRS, delimiter="\t"),
    "TSV, all quoted": table([("id", "a", "b"), *((i, *p) for i, p in enumerate(PAIRS))], delimiter="\t", quoting=2),
    "an index and a score": table([("", "target", "source", "p"), *((i, b, a, 0.5) for i, (a, b) in enumerate(PAIRS))]),
    "attributions": table([(*pair, f"CC-BY 2.0 #{i}") for i, pair in enumerate(PAIRS)], delimiter="\t"),
    "JSON Lines": "".join(json.dumps({"id": 1, "translation": {"en": a, "de": b}}) + "\n" for a, b in PAIRS),
    "JSON array": json.dumps([{"output": b, "input": a} for a, b in PAIRS], indent=1),
    "JSON lists": json.dumps(PAIRS),
    "TMX": tmx({"DE": escape(b), "en-US": escape(a)} for a, b in PAIRS).replace('"en"', '"en-us"'),
    "WMT": '<dataset><doc id="d">{}</doc></dataset>'.format(
        "".join(
            f'<{tag} lang="{code}">'
            + "".join(f'<seg id="{i}">{escape(p[side])}</seg>' for i, p in enumerate(PAIRS))
            + f"</{tag}>"
            for side, (tag, code) in enumerate([("src", "en"), ("ref", "de")])
        )
    ),
    "po": "".join(f"msgid {json.dumps(a)}\nmsgstr {json.dumps(b, ensure_ascii=False)}\n" for a, b in PAIRS),
    "SCAN": "".join(f"IN: {a} OUT: {b}\n" for a, b in READ),
    "bars without spaces": "".join(f"{a}|||{b}\n" for a, b in READ),
}


@pytest.mark.parametrize("form", WRITTEN)
def test_every_format_gives_the_same_pairs(read, form):
    assert read(WRITTEN[form]) == read(gzip.compress(WRITTEN[form].encode("utf-16"))) == READ


@pytest.mark.parametrize("form", WRITTEN)
def test_the_pieces_in_which_a_file_arrives_do_not_matter(read, form, monkeypatch):
    monkeypatch.setattr(reading, "CHUNK_BYTES", 7)
    assert read(WRITTEN[form]) == READ


def test_a_long_file_is_read_across_pieces(read):
    pairs = [(f"é {number}" * 9, f'"{number}"') for number in range(5000)]
    assert read(json.dumps(pairs, ensure_ascii=False)) == read(tmx({"en": a, "de": b} for a, b in pairs)) == pairs


TEXTS = st.text('ab ",;\t\n', min_size=1, max_size=6).map(lambda text: f"x{text}y")


@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=1, max_size=4), st.sampled_from(",;\t"), st.sampled_from([0, 1]))
@example(pairs=[("x;y", "x;y"), ("x\ny", "x\ny")], separator="\t", quoting=1)
def test_what_the_csv_module_writes_is_read_back(tmp_path_factory, pairs, separator, quoting):
    # A field with both a tab and a line break can look exactly like two rows of plain TSV.
    assume(separator != "\t" or not any("\t" in text and "\n" in text for pair in pairs for text in pair))
    path = tmp_path_factory.getbasetemp() / "table"
    path.write_text(table([("source", "target"), *pairs], delimiter=separator, quoting=quoting))
    with TextFile(path) as file:
        found = [list(map(str.split, row)) for _, row in read_numbered_rows([file], True)]
    assert found == [list(map(str.split, pair)) for pair in pairs]


@given(st.sampled_from(list(WRITTEN.values())).flatmap(lambda text: mangled(text, '"\\<>&{[,\t\r\n\0]')))
def test_a_mangled_file_is_read_or_refused(tmp_path_factory, text):
    with TextFile(write(tmp_path_factory.getbasetemp() / "mangled", text)) as file:
        try:
            assert all(len(row) == 2 and "\n" not in "".join(row) for _, row in read_numbered_rows([file], True))
        except FileError as error:
            assert error.path == file.name


def test_quotation_marks_in_plain_tsv_are_text(read):
    pairs = [('"Hi"', '"Hallo"'), ('"Go', "Geh"), ('now," he said', 'jetzt"'), ('"', "Zoll"), ("a", "b")]
    assert read("".join(f"{a}\t{b}\n" for a, b in pairs)) == pairs


def test_what_was_taken_is_said_and_can_be_chosen(read, caplog):
    three = "de,en,fr\nHund,dog,chien\n"
    assert read(three) == [("Hund", "dog")] and caplog.records[0].levelname == "WARNING"
    assert "from 'de' to 'en', of de, en, fr; --columns" in caplog.text
    for wanted in ({"columns": ["FR", "de"]}, {"columns": ["3", "1"]}, {"languages": ["fra", "de"]}):
        assert read(three, **wanted) == [("chien", "Hund")]
    assert read("Frage,Antwort\nwer,ich\n", columns=["Antwort", "Frage"], numbered=True) == [(2, "ich", "wer")]
    assert read("1\teng\tHi\t7\tdeu\tHallo\n2\teng\tNo\t9\tdeu\tNein\n") == [("Hi", "Hallo"), ("No", "Nein")]
    assert read('{"de": "a"}\n{"en": "b", "de": "c"}\n') == [("", "a"), ("b", "c")]
    assert read('{"text": "dim", "target": {"do": "dim", "by": 2}}') == [("dim", '{"do": "dim", "by": 2}')]
    assert read(tmx([{"de": "x", "fr": "y"}, {"de": "b", "en-US": "a"}])) == [("a", "b")]
    with pytest.raises(FileError, match="no columns es and de in this CSV; it has de, en, fr"):
        read(three, columns=["es", "de"])


def test_a_memory_with_codes_and_several_languages(read, caplog):
    coded = "Click <bpt>&lt;b&gt;<sub>x</sub></bpt><hi>here</hi><ept>&lt;/b&gt;</ept>,\n  or<ph>br</ph>&name;&nbsp;!"
    units = [{"en": coded, "de-DE": "a"}, {"en": "b", "fr": "c"}] * 150 + [{"de_at": "d", "EN-GB": "e", "it": "f"}]
    text = tmx(units, '<!DOCTYPE tmx SYSTEM "tmx14.dtd" [<!ENTITY name "Ed">]>')
    assert read(text) == [("Click here, or Ed\xa0!", "a")] * 150 + [("e", "d")] and "150 of 301 units" in caplog.text
    assert read(text, columns=["it", "de"]) == [("f", "d")]
    declared = tmx([{"en": "dog", "ja": "犬"}], '<?xml version="1.0" encoding="Shift_JIS"?>')
    assert read(declared.encode("shift_jis"), languages=["ja", "en"]) == [("犬", "dog")]


@pytest.mark.parametrize("entities", ['<!ENTITY a "aa"><!ENTITY e "&a;&a;">', '<!ENTITY e SYSTEM "file1">'])
def test_an_entity_neither_grows_nor_reads_a_file(read, entities):
    with pytest.raises(FileError, match="the entity e is external, nested or long"):
        read(tmx([{"en": "&e;", "de": "b"}], f"<!DOCTYPE tmx [{entities}]>"))


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1"])
def test_catalogues_that_polib_writes(read, tmp_path, encoding):
    polib = pytest.importorskip("polib")
    catalogue = polib.POFile(wrapwidth=20, encoding=encoding)
    catalogue.metadata = {"Content-Type": f"text/plain; charset={encoding}", "Language": "de_AT"}
    catalogue.metadata_is_fuzzy = True
    entries = [{"msgid": a, "msgstr": b, "msgctxt": "menu"} for a, b in PAIRS]
    entries += [{"msgid": "old", "msgstr": "alt", "obsolete": True}, {"msgid": "help"}]
    entries += [{"msgid": "quit", "msgstr": "Quitte", "flags": ["c-format", "fuzzy"]}]
    entries += [{"msgid": "file", "msgid_plural": "files", "msgstr_plural": {0: "Datei", 1: "Dateien"}}]
    catalogue.extend(polib.POEntry(**entry) for entry in entries)
    expected = sorted([*READ, ("file", "Datei"), ("files", "Dateien")])
    for content in (str(catalogue).encode(encoding), catalogue.to_binary()):
        assert sorted(read(content)) == expected == sorted(pair[::-1] for pair in read(content, languages=["de", "en"]))
    with pytest.raises(FileError, match="damaged or cut off"):
        read(catalogue.to_binary()[:-30])


def test_segments_are_taken_from_their_markup(read):
    sgml = '<srcset>\n<DOC id=1>\n<title>no</title><seg id=1> R&D &amp;\n more </seg>\n<seg id="2"/><seg>c</seg>\n'
    assert read(sgml, "x\ny\n<seg id=3>z</seg>", numbered=True)[:2] == [(3, "R&D & more", "x"), (5, "", "y")]
    assert read("<seg id=1>a</seg>\n<seg grammar=g>b</seg>", "x\ny") == [("a", "x"), ("<seg grammar=g>b</seg>", "y")]


def packed(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "a\tb\n")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(tarfile.TarInfo("pairs").tobuf() + b"a\tb\n"), "a tar archive"),
        (packed("pairs"), "a zip file"),
        (packed("[Content_Types].xml"), "Excel"),
        (b"PAR1\x15\x04", "Parquet"),
        ('<?xml version="1.0"?>\n<xliff version="1.2">\n\t<file/>', "XLIFF"),
        ('<?xml version="1.0"?>\n<corpus>\n\t<a/>\n\t<b/>', "XML, but neither"),
        ("1\n00:00:01,000 --> 00:00:02,000\nHi\n", "subtitles"),
        ('{"data": [{"en": "a", "de": "b"}, {"en": "c", "de": "d"}]}', "one JSON document"),
        ('{"Open": "Auf",\n"Close": "Zu"}', "one JSON document"),
        ("Yes, gladly.\nNo, thanks.\n", "holds no pairs"),
        ('{"en": "a", "de": "b"}\n{"en": "c" "de": "d"}\n{}\n', ":2: .*not valid JSON"),
        ('[{"en": "a", "de": "b"},\n', "cut off"),
        ('{"en": "\\ud800", "de": "b"}', ":1: .*half of a character"),
        ("en,de\na,b\nc,d,e\n", ":3: the line has 3 fields"),
        ('en,de\na,"b\nc,d\n', ":2: a quoted field does not end"),
        (tmx([{"en": "a", "de": "b"}])[:-4], ":3: the XML is malformed"),
        ('msgid "a"\nmsgstr "b"\n\nmsgid "c"\n', ":4: the catalogue is cut off"),
        ("IN: a OUT: B\nIN: c\n", ":2: expected"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)


def test_the_other_commands_take_a_file_of_pairs(tmp_path):
    pairs = write(
        tmp_path / "pairs", "en,fr", "the blue home,la maison bleue", "Milou sees a home,Milou voit une maison"
    )
    assert tune(TOY / "moses.ini", pairs, None, tmp_path / "tuned.ini", columns=("fr", "en")).bleu == pytest.approx(100)
    forced = run("force", "-f", TOY / "moses.ini", "-i", pairs, "--columns", 2, 1).stdout
    assert forced.startswith("0 ||| the blue home |||") and "inf" not in forced
    links = write(tmp_path / "links", "0-0 1-2 2-1", "0-0")
    run("extract", "hiero", pairs, links, "-o", tmp_path / "out")
    assert (("blue",), ("bleue",)) in [(rule.source, rule.target) for rule in read_rules(tmp_path / "out" / "rules.gz")]
    with pytest.raises(FileError, match="links:2: "):
        extract_grammar("hiero", pairs, None, write(links, "0-0", "9-9"), tmp_path / "out")
