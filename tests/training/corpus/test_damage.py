"""A damaged corpus gets a warning that says where, and a sound one gets none."""

import lzma
import random
import re

import pytest
from support import SHARED, write

from scfgkit import FileError, clean_corpus, estimate_lm


def made_up(count):
    """Each word has one translation, and neither the lengths nor any number tells which sentences belong together."""
    chance = random.Random(0)
    words = [["".join(chance.choices("abcdefgh", k=4)) for _ in range(300)] for _ in range(2)]
    sentences = [chance.choices(range(300), [1 / rank for rank in range(1, 301)], k=8) for _ in range(count)]
    return [[" ".join(side[word] for word in sentence) for sentence in sentences] for side in words]


@pytest.fixture
def warnings(tmp_path, caplog):
    def clean(source, target, **options):
        caplog.clear()
        paths = write(tmp_path / "source", *source), write(tmp_path / "target", *target)
        clean_corpus(*paths, tmp_path / "a", tmp_path / "b", **options)
        return "\n".join(caplog.messages)

    return clean


@pytest.mark.parametrize(("place", "lost"), [(500, 1), (1990, 1), (2300, 3)])
def test_a_slip_is_found_near_its_line(warnings, place, lost):
    source, target = made_up(2600)
    del target[place : place + lost]
    found = re.search(rf"about line (\d+): .* {lost} lines? earlier", warnings(source[:-lost], target))
    assert abs(int(found[1]) - place) < 15
    with pytest.raises(FileError, match=rf"differ in length.*about line {found[1]}"):
        warnings(source, target)


def test_lengths_alone_show_a_slip_at_the_first_line(warnings):
    lengths = random.Random(0).choices(range(5, 200), k=100)
    source, target = (["x" * (length + i % 3) for i, length in enumerate(lengths)] for _ in range(2))
    assert re.search(r"about line \d: .* 1 line later", warnings([*source, "x"], ["header", *target]))


def test_a_sound_corpus_in_any_order_has_no_slip(warnings):
    pairs = [(a[: 5 + i % 30], b[: 5 + i % 30 + i % 7]) for i, (a, b) in enumerate(zip(*made_up(2600), strict=True))]
    for key in (lambda _: 0, lambda pair: pair, lambda pair: len(pair[0]), lambda pair: len(pair[1])):
        assert not warnings(*zip(*sorted(pairs, key=key), strict=True))


@pytest.mark.skipif(not SHARED.is_dir(), reason="there are no shared corpora")
def test_a_real_corpus_of_short_sentences(warnings):
    source, target = (
        lzma.decompress((SHARED / "pairs" / "ja-en" / f"train.{code}.xz").read_bytes()).decode().split("\n")[:3001]
        for code in ("ja", "en")
    )
    assert not warnings(source, target)
    found = re.search(r"about line (\d+)", warnings(source[:1500] + source[1501:], target[:-1]))
    assert abs(int(found[1]) - 1500) < 20


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("salt &amp; pepper.", "target:2: &amp; is an HTML entity"),
        ("caf&eacute; .", "target:2: &eacute; is an HTML entity"),
        ("it &apos;s R &amp; D .", None),  # Moses's tokeniser writes these.
        ("AT&T; a <s> b", None),
        ("<s> yes </s>", "target:2: <s> is a sentence marker"),
        ("<CHAPTER ID=1>", "target:2: <CHAPTER ID=1> is markup"),
        ("<p>Hello</p>", None),
        ('"say ""no"""', "target:2: .* is quoted as in a spreadsheet"),
    ],
)
def test_leftovers_are_named(warnings, line, warning):
    found = warnings(["ja", "nein"], ["yes", line])
    assert re.search(warning, found) if warning else not found


def test_two_files_of_pairs_and_nothing_usable(warnings):
    for lines in (["a\tb", "c\td"], ["a ||| b"], ["de,en", "a,b"], ['{"de": "a", "en": "b"}']):
        assert "seems to hold pairs" in warnings(lines, lines)
    assert not warnings(["go", "stop"], ['{"do": "go", "to": "x"}', '{"do": "stop", "to": "y"}'])
    assert "no usable sentence pair" in warnings(["", "a"], ["b", ""])


def test_markers_are_not_words_of_a_language_model(tmp_path):
    for name, line in [("plain", "a boat"), ("marked", "<s> a boat </s>")]:
        estimate_lm(write(tmp_path / name, line), tmp_path / f"{name}.arpa", order=2)
    assert (tmp_path / "plain.arpa").read_text() == (tmp_path / "marked.arpa").read_text()
