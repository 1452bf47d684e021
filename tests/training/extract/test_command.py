"""`scfgkit extract` as users meet it: its files, its messages, and corpora that are odd or broken."""

import bz2
import gzip
import lzma
import os
import random
import shutil

import hypothesis
import pytest
import slow_extraction as slow
from support import ROOT, mangled, run, scratch, write

from scfgkit import ConfigError, Decoder, FileError, read_rules
from scfgkit.training.extract.extraction import extract_grammar

CORPUS = ROOT / "examples" / "corpus"
TARGETS = {"hiero": "train.en", "ghkm": "train.trees"}
TREE = "(S (A x) (B y))"
XML = '<tree label="S"> <tree label="A"> x </tree> <tree label="B"> y </tree> </tree>'


def example(method):
    return [CORPUS / name for name in ("train.fr", TARGETS[method], "train.align")]


def corpus(folder, source=("a b",), target=(TREE,), alignment=("0-0 1-1",)):
    return [write(folder / "src", *source), write(folder / "tgt", *target), write(folder / "align", *alignment)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def table(folder):
    return gzip.decompress((folder / "rules.gz").read_bytes()).decode()


@pytest.mark.parametrize("method", TARGETS)
def test_the_folder_decodes_at_once_even_when_moved(tmp_path, method):
    done = run("extract", method, *example(method), "-o", tmp_path / "a" / "b", "--lm", "lm.arpa", cwd=CORPUS)
    assert done.returncode == 0 and "from 60 sentence pairs" in done.stderr and not done.stdout
    folder = shutil.move(tmp_path / "a" / "b", tmp_path / "moved")
    assert set(os.listdir(folder)) == {"rules.gz", "glue", "moses.ini"} | (
        {"unknown-lhs"} if method == "ghkm" else set()
    )
    done = run("decode", "-f", folder / "moses.ini", stdin="Milou ne voit pas le chien noir .\n")
    assert done.stdout == "Milou does not see the black dog .\n" and "warning" not in done.stderr


def test_glue_and_unknown_labels(tmp_path):
    trees = ["(TOP (S (NP (N x)) (Q y)))", "(S (Q y) (V z) (V w))"]
    extract_grammar("ghkm", *corpus(tmp_path, ["a b", "b c"], trees, ["0-0 1-1"] * 2), tmp_path)
    assert (tmp_path / "unknown-lhs").read_text() == "NP 0.333333\nV 0.666667\n"
    assert [line.split(" ||| ")[1] for line in (tmp_path / "glue").read_text().splitlines()] == [
        "<s> [QQ]",
        "[X][QQ] </s> [QQ]",
        *(f"<s> [X][{label}] </s> [QQ]" for label in ["S", "TOP"]),
        *(f"[X][QQ] [X][{label}] [QQ]" for label in ["N", "NP", "Q", "S", "TOP", "V", "X"]),
    ]


def test_unknown_words_are_copied_when_no_word_is_rare(tmp_path):
    report = extract_grammar("ghkm", *corpus(tmp_path, ["a b"] * 2, [TREE] * 2, ["0-0 1-1"] * 2), tmp_path)
    assert Decoder.from_config(report.config).translate("a b new").text == "x y new"


@pytest.mark.parametrize("method", TARGETS)
def test_threads_and_memory_change_no_byte(tmp_path, method, caplog):
    """At the least memory, Hiero's rules take more runs than are merged at once."""
    generator = random.Random(1)
    length = 40
    lines = [" ".join(f"w{generator.randrange(30)}" for _ in range(length)) for _ in range(50)]
    trees = [slow.random_tree(generator, list(range(length))).text(line.split()) for line in lines]
    alignment = [" ".join(f"{i}-{i}" for i in range(length) if generator.random() < 0.8) for _ in lines]
    files = corpus(tmp_path, lines, trees if method == "ghkm" else lines, alignment)
    limits = {"max_depth": 5, "max_size": 8, "max_nodes": 20} if method == "ghkm" else {}
    report = extract_grammar(method, *files, tmp_path / "roomy", threads=3, **limits)
    assert not caplog.records
    extract_grammar(method, *files, tmp_path / "tight", threads=1, memory="1M", **limits)
    assert "needs about" in caplog.text
    assert report.rules > 30000 and contents(tmp_path / "roomy") == contents(tmp_path / "tight")


def test_files_as_people_save_them(tmp_path):
    extract_grammar("ghkm", *example("ghkm"), tmp_path / "plain")
    source, trees, alignment = (path.read_text(encoding="utf-8") for path in example("ghkm"))
    (tmp_path / "src").write_bytes(lzma.compress(source.replace(" ", " \t").encode("utf-16")))
    (tmp_path / "tgt").write_bytes(bz2.compress((trees + "\n\n").replace("\n", "\r\n").encode("utf-8-sig")))
    piped = gzip.compress(alignment.replace("\n", " \r\n").rstrip().encode())
    assert run("extract", "ghkm", "src", "tgt", "-", "-o", "saved", stdin=piped, cwd=tmp_path).returncode == 0
    assert contents(tmp_path / "saved") == contents(tmp_path / "plain")


@pytest.mark.parametrize(
    "tree",
    [XML, XML.replace("> ", ">").replace(" <", "<"), XML.replace('"', "'"), f"( {TREE} )", "( S ( A x )(E)(B y))"],
)
def test_spellings_of_one_tree(tmp_path, tree):
    extract_grammar("ghkm", *corpus(tmp_path), tmp_path / "usual")
    extract_grammar("ghkm", *corpus(tmp_path, target=[tree]), tmp_path / "other")
    assert contents(tmp_path / "other") == contents(tmp_path / "usual")


def test_round_brackets_come_back_in_words_only(tmp_path):
    extract_grammar("ghkm", *corpus(tmp_path, target=["(S (-LRB- -LRB-) (B member-LRB-s-RRB-))"]), tmp_path)
    assert "a [X] ||| ( [-LRB-] |||" in table(tmp_path) and "b [X] ||| member(s) [B] |||" in table(tmp_path)


def test_words_and_labels_that_would_break_the_table_are_escaped(tmp_path, caplog):
    files = corpus(tmp_path, ["[X] ||| <s> # ["], ["(S[dcl] (A [...]) (A|B a|b) (A </s>))"], ["0-0 1-1 2-2"])
    report = extract_grammar("ghkm", *files, tmp_path)
    assert "[...], which became &#91;...&#93; (5 in all)" in caplog.text
    translation = Decoder.from_config(report.config).translate("&#91;X&#93; &#124;&#124;&#124; &lt;s&gt;")
    assert translation.text == "&#91;...&#93; a|b &lt;/s&gt;"
    assert ("&#91;X&#93;", "&#124;&#124;&#124;", "&lt;s&gt;", "#", "[") in {
        tuple(rule.source) for rule in read_rules(tmp_path / "rules.gz")
    }


def test_empty_alignments_and_trees_are_skipped_and_counted(tmp_path):
    extract_grammar("ghkm", *corpus(tmp_path), tmp_path / "alone")
    files = corpus(
        tmp_path, ["a c", "a b", "a", "a", ""], [TREE, TREE, "", "(())", ""], [" ", "0-0 1-1", "0-0", "0-3", ""]
    )
    done = run("extract", "ghkm", *files, "-o", tmp_path / "among")
    assert "from 1 sentence pair " in done.stderr and "skipped 4 pairs with an empty alignment or tree" in done.stderr
    assert contents(tmp_path / "among") == contents(tmp_path / "alone")


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("align", "0-0 2-1", "point 2-1 is outside its sentence pair of 2 source and 2 target words"),
        ("align", "0-2", "point 0-2 is outside"),
        ("align", "0-0 1:1", "'1:1' is not an alignment point"),
        ("align", "0--1", "'0--1' is not an alignment point"),
        ("tgt", "(S (A x) (B y)", "unbalanced brackets: 1 still open"),
        ("tgt", "(S (A x) (B y)))", "unbalanced brackets: one is closed that was never opened"),
        ("tgt", "(A x) (B y)", "several trees"),
        ("tgt", "x y", "expected a tree"),
        ("tgt", XML.removesuffix("</tree>"), "<tree> is never closed"),
        ("tgt", XML.replace('label="A"', ""), "needs a label"),
        ("tgt", XML.replace(" x ", " < "), "write < as &lt;"),
        ("src", "a " * 5001, "more than 5,000 words"),
    ],
)
def test_a_fault_gets_its_file_and_line(tmp_path, name, line, cause):
    files = corpus(tmp_path, ["a b"] * 2, [TREE] * 2, ["0-0"] * 2)
    write(tmp_path / name, (tmp_path / name).read_text().splitlines()[0], line)
    with pytest.raises(FileError, match=cause) as caught:
        extract_grammar("ghkm", *files, tmp_path / "out")
    assert (caught.value.path, caught.value.line) == (str(tmp_path / name), 2)
    assert not (tmp_path / "out").exists()


def test_files_of_different_lengths_leave_the_earlier_system_whole(tmp_path):
    extract_grammar("hiero", *example("hiero"), tmp_path / "out")
    write(tmp_path / "out" / "notes", "mine")
    before = contents(tmp_path / "out")
    corpus(tmp_path, ["a", "", "a"], ["x"], ["0-0", ""])
    done = run("extract", "hiero", "src", "tgt", "align", "-o", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (
        1,
        "scfgkit: error: tgt: the files differ in length: this has 1 sentence, but src has 3\n",
    )
    assert contents(tmp_path / "out") == before
    extract_grammar("ghkm", *example("ghkm"), tmp_path / "out")
    assert contents(tmp_path / "out")["notes"] == b"mine\n"


@pytest.mark.parametrize(
    ("method", "options", "error", "cause"),
    [
        ("samt", {}, ConfigError, "must be hiero or ghkm"),
        ("ghkm", {"max_span": 5}, ConfigError, "max-span does not apply to ghkm"),
        ("ghkm", {"max_depth": -1}, ConfigError, "max-depth must be a whole number of 0"),
        ("ghkm", {"smoothing": "kneser-ney"}, ConfigError, "good-turing or none"),
        ("ghkm", {"min_count": float("nan")}, ConfigError, "minimum count"),
        ("ghkm", {"threads": 0}, ConfigError, "threads"),
        ("ghkm", {"memory": "lots"}, ConfigError, "amount of memory"),
        ("ghkm", {"lm": "missing.arpa"}, FileError, "missing.arpa: cannot read"),
        ("ghkm", {"filter": "missing.fr"}, FileError, "missing.fr: cannot read"),
        ("hiero", {}, FileError, "tgt:1: this is a tree"),
    ],
)
def test_bad_options(tmp_path, method, options, error, cause):
    with pytest.raises(error, match=cause):
        extract_grammar(method, *corpus(tmp_path), tmp_path / "out", **options)


def test_nothing_to_extract_and_nothing_left(tmp_path, caplog):
    with pytest.raises(FileError, match="no sentence pair"):
        extract_grammar("ghkm", *corpus(tmp_path, alignment=[""]), tmp_path)
    report = extract_grammar("ghkm", *corpus(tmp_path), tmp_path, min_count=2)
    assert (report.rules, report.dropped) == (0, 6) and "no rule is left" in caplog.text
    assert Decoder.from_config(report.config).translate("a b").text == "a b"


def test_an_output_that_cannot_be_replaced_leaves_the_others(tmp_path):
    (tmp_path / "far" / "deep").mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/deep")
    extract_grammar("hiero", *example("hiero"), f"{tmp_path}/link/../out")
    folder = tmp_path / "far" / "out"
    before = contents(folder)
    (folder / "unknown-lhs").mkdir()
    with pytest.raises(FileError, match="unknown-lhs: cannot write"):
        extract_grammar("ghkm", *example("ghkm"), folder)
    (folder / "unknown-lhs").rmdir()
    assert contents(folder) == before


def test_progress_reaches_the_end_of_each_stage(tmp_path):
    last = {}
    extract_grammar("hiero", *example("hiero"), tmp_path, progress=lambda stage, *state: last.update({stage: state}))
    assert list(last) == ["Reading", "Extracting", "Counting", "Scoring"]
    assert all(done == total > 0 for done, total in last.values())


SOUND_CORPORA = [f"a b\n{tree}\n0-0 1-1" for tree in (TREE, XML)]


@hypothesis.example(SOUND_CORPORA[0])
@hypothesis.example(SOUND_CORPORA[1])
@hypothesis.given(mangled(SOUND_CORPORA[0], "()<>[]|-012 \t\r\0x\xa0") | mangled(SOUND_CORPORA[1], '<>/="|[] x'))
def test_any_corpus_gives_an_error_or_tables_that_can_be_read(text):
    with scratch() as folder:
        try:
            report = extract_grammar(
                "ghkm", *corpus(folder, *([line] for line in [*text.split("\n"), "", ""][:3])), folder
            )
        except FileError:
            assert text not in SOUND_CORPORA
            return
        assert len(list(read_rules(folder / "rules.gz"))) == report.rules
        assert len(list(read_rules(folder / "glue"))) >= 5
