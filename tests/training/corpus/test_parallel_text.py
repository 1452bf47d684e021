"""Every command reads the same pairs from the same files."""

import os
from contextlib import ExitStack

import pytest
from support import write

from scfgkit import FileError, clean_corpus, extract_grammar, read_rules
from scfgkit.cli import force
from scfgkit.files.reading import TextFile
from scfgkit.training.corpus.parallel_text import read_rows
from scfgkit.training.tune.development_set import DevelopmentSet


def by_cleaning(source, target):
    outputs = [source.with_name("clean.source"), source.with_name("clean.target")]
    clean_corpus(source, target, *outputs)
    return list(zip(*(path.read_text().splitlines() for path in outputs), strict=True))


def by_extracting(source, target):
    """With only its first words aligned, the longest rule of each pair is the whole pair."""
    extract_grammar("hiero", source, target, write(source.with_name("links"), *["0-0"] * 3), source.parent)
    rules = sorted(read_rules(source.with_name("rules.gz")), key=lambda rule: len(rule.source) + len(rule.target))
    return sorted({rule.source[0]: (" ".join(rule.source), " ".join(rule.target)) for rule in rules}.values())


def by_tuning(source, target):
    development = DevelopmentSet(source, [target], "none")
    return [(text, reference) for text, (reference,) in zip(development.sentences, development.references, strict=True)]


def by_forcing(source, target):
    with TextFile(source) as sources, TextFile(target) as targets:
        return list(force._pairs(sources, targets))


@pytest.fixture(params=[by_cleaning, by_extracting, by_tuning, by_forcing])
def read(request, tmp_path):
    def read_contents(source, target):
        (tmp_path / "source").write_bytes(source.encode())
        (tmp_path / "target").write_bytes(target.encode())
        return request.param(tmp_path / "source", tmp_path / "target")

    return read_contents


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("a b\nc\nd\n", "w\nx y\nz"),
        ("a\rb\nc\nd\n", "w\nx y\nz\n"),  # a stray carriage return
        ("a\rb\nc\nd\n", "w\nx\ry\nz\n"),  # one in each file, so that splitting would also give equal lengths
        ("a b\r\nc\rd\n", "w\nx y\nz\n"),  # mixed line ends
        ("a b\nc\rd\n\n\n", "w\nx y\nz\n"),
        ("\ufeffa\tb\n\ufeffc\nd\n", "w \r\nx\0y\r\r\nz\r\n\r\n \n"),
    ],
)
def test_odd_files_give_the_same_pairs(read, source, target):
    assert read(source, target) == [("a b", "w"), ("c", "x y"), ("d", "z")]


def test_files_of_different_lengths_get_the_same_error(read):
    with pytest.raises(FileError, match=r"target: the files differ in length: this has 2 sen.* but .*source has 5"):
        read("a\nb\nc\n\nd\n", "x\ny\n")


def test_a_row_from_a_pipe_comes_before_the_next_line_is_sent(tmp_path):
    """The pipe does not block, so reading ahead would find no more and end the rows."""
    reader, writer = os.pipe()
    with ExitStack() as stack:
        stack.callback(os.close, reader)
        pipe = stack.enter_context(open(writer, "wb", buffering=0))
        files = [stack.enter_context(TextFile(path)) for path in (f"/dev/fd/{reader}", write(tmp_path / "t", "x", "y"))]
        os.set_blocking(files[0]._file.fileno(), False)
        rows = read_rows(files)
        for line, row in [(b"a\n", ["a", "x"]), (b"b\rc\n", ["b c", "y"])]:
            pipe.write(line)
            assert next(rows) == row
