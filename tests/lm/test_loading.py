import gzip
import lzma
import os
import re
import resource
import tempfile
from contextlib import contextmanager
from pathlib import Path

import kenlm
import pytest
from hypothesis import example, given
from support import TOY, mangled, scratch, write

from scfgkit import ConfigError, Decoder, FileError, ScfgkitError
from scfgkit.files import reading
from scfgkit.lm.binary import write_binary
from scfgkit.lm.loader import load_kenlm

MODELS = Path(__file__).parent / "binary"
ARPA, BINARY = (MODELS / "lm.arpa").read_bytes(), (MODELS / "lm.bin").read_bytes()
SENTENCES = ["the old dog", "dog the old old", "the dog cat"]


def arpa(order, words=("<unk>", "<s>", "</s>", "a")):
    lines = ["\\data\\", f"ngram 1={len(words)}", *(f"ngram {n}=1" for n in range(2, order + 1))]
    lines += ["", "\\1-grams:", *(f"-1\t{word}" for word in words)]
    for n in range(2, order + 1):
        lines += ["", f"\\{n}-grams:", f"-1\t{' '.join('a' * n)}"]
    return [*lines, "", "\\end\\"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "is empty"),
        (["plain text"], "neither an ARPA file"),
        (arpa(1), "order 2 or more"),
        (arpa(7), "MAX_ORDER=7"),
        (arpa(2, ("<unk>", "<s>", "a")), "no </s>"),
        ([line.replace("a a", "a b") for line in arpa(2)], "b was not seen in the unigrams"),
    ],
)
def test_a_model_that_kenlm_refuses_is_explained(tmp_path, lines, message):
    with pytest.raises(ConfigError, match=f"lm: .*{message}"):
        Decoder(TOY / "rules", lm=write(tmp_path / "lm", *lines))


def test_the_installed_kenlm_has_the_layout_of_the_fast_path(caplog):
    Decoder(TOY / "rules", lm=TOY / "lm.arpa")
    assert not caplog.records


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        (b"-0,5\ta a", "'-0,5' is not a number; write a decimal point"),
        (b"0.5\ta a", "the log probability 0.5 is above 0"),
        (b"-1\ta", "expected a score, 2 words"),
        (b"-1\ta caf\xe9", "the line is not valid UTF-8"),
    ],
)
def test_an_ambiguous_line_is_named(tmp_path, last_line, message):
    (tmp_path / "lm").write_bytes("\n".join(arpa(2)).encode().replace(b"-1\ta a", last_line))
    with pytest.raises(ScfgkitError, match=f"lm:12: {message}"):
        Decoder(TOY / "rules", lm=tmp_path / "lm")


def test_stray_spaces_late_in_a_file_do_no_harm(tmp_path):
    lm = write(tmp_path / "lm", *(line.replace("-1\ta a", " -0.25 a  a ") for line in arpa(2)))
    assert Decoder(TOY / "rules", lm=lm).translate("a a").features["LanguageModel"] == (-2.25,)


def scores(model):
    return [model.score(sentence) for sentence in SENTENCES]


def piped(data):
    readable, writable = os.pipe()
    os.write(writable, data)
    os.close(writable)
    return open(readable, "rb")


@pytest.mark.parametrize("chunk_bytes", [7, 1 << 18])
@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(ARPA),
        b"made in M\xfcnchen\nfrom iARPA\n\n" + ARPA,
        ARPA.replace(b"\n", b"\n# caf\xe9\n"),
        ARPA.replace(b"ngram 1=", b"ngram  1=   ").replace(b"\n\n", b"\n"),
        ARPA.replace(b"\t", b"  ").replace(b"\n", b" \r\n").rstrip(),
        ARPA.replace(b"-0.0625", b"-6.25e-02").replace(b"\t-0.5\n", b" -5E-1\n"),
    ],
    ids=["gzip", "preamble", "comments", "padded counts", "spaces", "exponents"],
)
def test_spellings_of_one_model(tmp_path, monkeypatch, data, chunk_bytes):
    monkeypatch.setattr(reading, "CHUNK_BYTES", chunk_bytes)
    (tmp_path / "lm").write_bytes(data)
    assert scores(load_kenlm(tmp_path / "lm")) == scores(kenlm.Model(str(MODELS / "lm.bin")))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"iARPA\n\n" + ARPA, "lm:1: .*iARPA.*compile-lm --text=yes"),
        (gzip.compress(b"\niARPA\r\n" + ARPA), "lm:2: .*iARPA.*compile-lm"),
        (b"qARPA 3 256 256 256\n" + ARPA, "lm:1: .*qARPA"),
        (b"blmt 3 6 5 2\n\0\xff", "IRSTLM's binary.*compile-lm"),
        (gzip.compress(b"Qblmt 3 6 5 2\n\0\xff"), "IRSTLM's binary"),
        (b"SRILM_BINARY_NGRAM_002\n\0\xff", "SRILM's binary.*-write-lm"),
        (gzip.compress(BINARY), "compressed KenLM binary.*unpack it"),
        (lzma.compress(BINARY), "compressed KenLM binary"),
        (ARPA[: ARPA.index(b"-0.1875")], "lm:22: .*cut off"),
        (ARPA.replace(b"2=5", b"2=4"), "lm:21: the header counts 4 2-grams, but their section has 5"),
        (ARPA.replace(b"ngram 3=2\n", b""), r"lm:20: .*\\end\\ should come here"),
        (ARPA + ARPA, "lm:26: there is text after"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_and_broken_files_get_their_remedy(tmp_path, data, message):
    (tmp_path / "lm").write_bytes(data)
    with pytest.raises(ConfigError, match=message):
        load_kenlm(tmp_path / "lm")


def test_a_pipe_can_bring_an_arpa_file_once_but_no_binary():
    with piped(ARPA) as pipe:
        assert scores(load_kenlm(f"/dev/fd/{pipe.fileno()}")) == scores(kenlm.Model(str(MODELS / "lm.bin")))
        with pytest.raises(ConfigError, match="has been read already"):
            load_kenlm(f"/dev/fd/{pipe.fileno()}")
    with piped(BINARY) as pipe, pytest.raises(ConfigError, match="which a pipe can't be"):
        load_kenlm(f"/dev/fd/{pipe.fileno()}")


@given(mangled(ARPA.decode(), "-.e019 \t\n#\\"))
@example(ARPA.decode())
def test_cleaning_changes_no_model_that_kenlm_reads_itself(text):
    with scratch() as folder:
        try:
            direct = scores(kenlm.Model(str(write(folder / "lm", text))))
        except OSError:
            direct = None
        # The comment sends the file through the cleaner.
        (folder / "lm.gz").write_bytes(gzip.compress(text.encode() + b"\n# a comment"))
        try:
            cleaned = scores(load_kenlm(folder / "lm.gz"))
        except ConfigError as error:
            # KenLM reads "-1.2.3" as -1.2 and "1e99" as infinity, and lets a field stand on the next line.
            assert direct is None or re.search("is not a number|expected a", error.cause)
            assert text != ARPA.decode()
        else:
            assert direct is None or cleaned == direct or min(direct) < -1e29


@pytest.mark.parametrize("size", [10, 60, 100, 130, 300])
@pytest.mark.parametrize("name", ["lm", "mod\udce8le"])
def test_a_binary_that_is_cut_off(tmp_path, size, name):
    (tmp_path / name).write_bytes(BINARY[:size])
    with pytest.raises(ConfigError, match=f"{name}: the KenLM binary is cut off"):
        load_kenlm(tmp_path / name)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (BINARY.replace(b"version 5", b"version 4"), "Binary file has version 4 .* rebuild your binary"),
        (BINARY[:108] + b"\7" + BINARY[109:], "Vocabulary words are in the wrong place.* data structure."),
        (ARPA.replace(b"the old dog", b"the old dog\t-1"), "Non-zero backoff -1 .* in the 3-gram"),
    ],
    ids=["version", "counts", "backoff"],
)
def test_kenlms_own_causes_come_whole_and_without_a_signature(tmp_path, data, cause):
    (tmp_path / "lm").write_bytes(data)
    with pytest.raises(ConfigError, match=f"lm: KenLM can't load this model: {cause}$"):
        load_kenlm(tmp_path / "lm")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_unknown_word_may_have_either_spelling_but_not_both(tmp_path, pack):
    path = tmp_path / "lm"
    path.write_bytes(pack(b"# <unk> is in capitals\n" + ARPA.replace(b"<unk>", b"<UNK>") + b"# not <unk>\n"))
    assert load_kenlm(path).score("cat", bos=False, eos=False) == -2.5
    for old, new, line in [(b"-1.21\told", b"-1.21\t<UNK>", 10), (b"\tthe dog", b"\tthe <UNK>", 19)]:
        path.write_bytes(pack(ARPA.replace(old, new)))
        with pytest.raises(ConfigError, match=f"lm:{line}: the model has both <unk> and <UNK>"):
            load_kenlm(path)


@pytest.mark.parametrize("data", [ARPA, BINARY, gzip.compress(ARPA)], ids=["arpa", "binary", "gzip"])
@pytest.mark.parametrize("folder", ["runs", "mod\udce8le"])
def test_the_named_file_is_read_and_written(tmp_path, monkeypatch, data, folder):
    monkeypatch.chdir(tmp_path)
    Path(folder, "config").mkdir(parents=True)
    Path("latest").symlink_to(f"{folder}/config")
    Path(folder, "lm").write_bytes(data)
    Path("-").write_bytes(data)
    write(Path("lm"), *arpa(2))
    assert write_binary("latest/../lm", Path("latest/../written"))
    for path in ("latest/../lm", f"{folder}/written", "-"):
        assert scores(load_kenlm(path)) == scores(kenlm.Model(str(MODELS / "lm.bin")))


@contextmanager
def file_size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(("size", "folder"), [(100, tempfile.gettempdir()), (0, None)], ids=["full", "none usable"])
def test_a_temporary_copy_that_cannot_be_written(tmp_path, monkeypatch, size, folder):
    (tmp_path / "lm").write_bytes(gzip.compress(ARPA))
    monkeypatch.setattr(tempfile, "tempdir", folder)
    with pytest.raises(FileError, match="lm: cannot write a copy in the temporary folder"), file_size_limit(size):
        load_kenlm(tmp_path / "lm")


def test_a_binary_that_cannot_be_written(tmp_path):
    with pytest.raises(FileError, match="out: cannot write: File too large"), file_size_limit(len(ARPA) + 50):
        write_binary(MODELS / "lm.arpa", tmp_path / "out")
