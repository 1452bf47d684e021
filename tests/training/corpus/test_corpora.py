"""Corpora as they come, choosing held-out sentences, and aligning."""

import bz2
import gzip
import resource
import shutil
import sys
import sysconfig

import pytest
from support import ROOT, run, write

from scfgkit import FileError, WorkerError, align_corpus, clean_corpus
from scfgkit.training.corpus import aligner
from scfgkit.training.corpus.held_out_sets import held_out
from scfgkit.training.corpus.symmetrisation import symmetrised

CORPUS = ROOT / "examples" / "corpus"
PAIRS = [("a\u2028b c", "x"), ("", "lost"), ("d\x0ce", "y\x85z\x1c."), ("lost", " "), ("f", "w")]
KEPT = ["a\u2028b c\nd\x0ce\nf\n", "x\ny\x85z\x1c.\nw\n"]
SAVED = {
    "LF": lambda lines: "".join(f"{line}\n" for line in lines).encode(),
    "CRLF, with a mark": lambda lines: "\r\n".join(lines).encode("utf-8-sig"),
    "CR": lambda lines: "".join(f"{line}\r" for line in lines).encode(),
    "mixed": lambda lines: "".join(line + ["\r\n", "\n", "\r"][i % 3] for i, line in enumerate(lines)).encode(),
    "UTF-16 in gzip": lambda lines: gzip.compress("\n".join(lines).encode("utf-16")),
    "bzip2": lambda lines: bz2.compress("\n".join(lines).encode()),
}


def cleaned(folder, *contents, **options):
    paths = [folder / name for name in ("source", "target")]
    for path, content in zip(paths, contents, strict=False):
        path.write_bytes(content)
    outputs = [folder / "source.clean", folder / "target.clean"]
    counts = clean_corpus(paths[0], paths[1] if contents[1:] else None, *outputs, **options)
    return [path.read_bytes().decode() for path in outputs], counts


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("separator", [None, "\t", " ||| "])
def test_every_form_gives_the_same_pairs(tmp_path, way, separator):
    sources, targets = zip(*PAIRS, strict=True)
    contents = [SAVED[way](map(separator.join, PAIRS))] if separator else [SAVED[way](sources), SAVED["LF"](targets)]
    assert cleaned(tmp_path, *contents) == (KEPT, {"kept": 3, "empty": 2, "overlong": 0, "lopsided": 0})


def test_a_stray_carriage_return_and_blank_lines_at_the_end_shift_nothing(tmp_path):
    assert cleaned(tmp_path, b"a\rb\nc\n\n\n", b"x\ny")[0] == ["a b\nc\n", "x\ny\n"]


def test_overlong_and_lopsided_pairs_are_counted(tmp_path):
    lines = [f"{'a ' * source}\t{'b ' * target}" for source, target in [(80, 80), (81, 80), (1, 9), (1, 10), (19, 2)]]
    done = run("clean-corpus", "-", "-o", tmp_path / "source", tmp_path / "target", stdin="\n".join(lines))
    assert done.stderr == "scfgkit: kept 2 pairs; dropped 0 empty, 1 overlong, 2 lopsided\n"


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ([b"a\nb\nc\n", b"x\ny\n"], "target: the files differ in length: this has 2 sentences, but .*source has 3"),
        ([b"a\nb\n", b"x\n\xe9\n"], "target:2: the line is not valid UTF-8"),
        ([b"a\tx\nb\ty\t0.9\n"], "source:2: the line has 3 fields"),
        ([b"a\nb\n"], "source: this holds no pairs"),
    ],
)
def test_a_broken_corpus_writes_nothing(tmp_path, contents, message):
    with pytest.raises(FileError, match=message):
        cleaned(tmp_path, *contents)
    assert len(list(tmp_path.iterdir())) == len(contents)


@pytest.mark.parametrize("size", [0, 1000])
def test_no_room_to_copy_a_pipe_is_a_failure_to_write(size):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    done = run("clean-corpus", "-", "-o", "/dev/null", "/dev/null", stdin="a\tb\n" * 1000, preexec_fn=limit_files)
    assert done.returncode == 1 and "cannot write" in done.stderr


def test_held_out_sentences_depend_on_neither_order_nor_repeats():
    sources = [f"sentence {number}" for number in range(8000)]
    chosen = held_out(sources, ["test", "dev"])
    assert sorted(chosen.values()) == ["dev"] * 500 + ["test"] * 500
    assert held_out([*reversed(sources), *sources], ["test", "dev"]) == chosen
    assert len(held_out(sources[:59], ["dev"])) == 5


def test_grow_diag_final_and():
    agreed = {(0, 0), (1, 1), (5, 5)}
    # (2, 2) and then (2, 3) grow from (1, 1). (0, 1) joins two aligned words. Of the lone points, (7, 0) has an aligned
    # word, and the forward (8, 9) comes before the reverse (8, 7).
    forward, reverse = agreed | {(2, 2), (0, 1), (8, 9)}, agreed | {(2, 3), (7, 0), (8, 7)}
    assert symmetrised(forward, reverse) == [(0, 0), (1, 1), (2, 2), (2, 3), (5, 5), (8, 9)]


needs_eflomal = pytest.mark.skipif(
    not shutil.which("eflomal-align", path=sysconfig.get_path("scripts")), reason="there is no eflomal"
)


@needs_eflomal
@pytest.mark.parametrize(("memory", "warning"), [("1G", None), (512, "at least"), ("300K", "in 2 parts")])
def test_eflomal_finds_most_of_the_true_alignment(tmp_path, monkeypatch, caplog, memory, warning):
    """Each sentence starts with a word that eflomal would split."""
    if warning == "in 2 parts":
        monkeypatch.setattr(aligner, "MIN_MEMORY", 1)
    sources, targets, truth = (
        (CORPUS / f"train.{name}").read_text().splitlines() * 4 for name in ("fr", "en", "align")
    )
    source = write(tmp_path / "source", *("x\xa0y\u2028" + line for line in sources), "")
    assert align_corpus(source, write(tmp_path / "target", *targets, "a"), tmp_path / "out", memory=memory) == 241
    found = (tmp_path / "out").read_text().splitlines()
    ours, true = ({(i, point) for i, line in enumerate(lines) for point in line.split()} for lines in (found, truth))
    assert found[240:] == [""] and len(ours & true) > 0.6 * len(ours | true)
    assert [warning in message for message in caplog.messages] == [True] * bool(warning)


@needs_eflomal
def test_a_sentence_too_long_for_eflomal_is_reported(tmp_path, caplog):
    lines = ["a " * aligner.MAX_ALIGNED_WORDS, "a " * (aligner.MAX_ALIGNED_WORDS + 1)]
    align_corpus(write(tmp_path / "source", *lines), write(tmp_path / "target", "x y", "x y"), tmp_path / "out")
    assert "source:2: a sentence of over 1023 words is too long" in caplog.text and "(1 in all)" in caplog.text
    assert (tmp_path / "out").read_text().splitlines()[1] == ""


def test_an_illegal_instruction_is_explained(tmp_path, monkeypatch):
    """The stand-in is, like eflomal-align, a Python script whose child dies."""
    child = "subprocess.run(['sh', '-c', 'ulimit -c 0; kill -ILL $$'], check=True)"
    program = write(tmp_path / "aligner", f"#!{sys.executable}", "import subprocess", child)
    program.chmod(0o755)
    monkeypatch.setattr(aligner, "PROGRAM", str(program))
    with pytest.raises(WorkerError, match=r"illegal instruction.*another machine's processor"):
        align_corpus(CORPUS / "dev.fr", CORPUS / "dev.en", tmp_path / "out")
