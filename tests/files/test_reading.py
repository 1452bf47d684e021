import bz2
import codecs
import gzip
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TOY, scratch, toy_copy

from scfgkit import Decoder, FileError
from scfgkit.files import reading
from scfgkit.files.reading import TextFile

COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]
WAYS_TO_SAVE = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "spaces": lambda text: text.replace(" ", "  ").replace("\t", " ").replace("\n", " \n").encode(),
    **{compress.__module__: lambda text, compress=compress: compress(text.encode()) for compress in COMPRESSORS},
}


def lines_of(path):
    with TextFile(path) as file:
        return [line for _, line in file.lines()]


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_a_model_works_however_its_files_were_saved(tmp_path, way):
    config = toy_copy(tmp_path / "modèle de test")
    for path in config.parent.iterdir():
        path.write_bytes(WAYS_TO_SAVE[way](path.read_text()))
    sentence = "le chien dort dans la maison du voisin"
    assert Decoder.from_config(config).n_best(sentence, 9) == Decoder.from_config(TOY / "moses.ini").n_best(sentence, 9)


@given(
    st.lists(st.lists(st.text("aé字 ", max_size=30), min_size=1), min_size=1, max_size=3),
    st.sampled_from([bytes, *COMPRESSORS]),
    st.integers(1, 40),
)
def test_lines_do_not_depend_on_how_the_bytes_arrive(parts, compress, size):
    with scratch() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "CHUNK_BYTES", size)
        (folder / "file").write_bytes(
            b"".join(compress("".join(f"{line}\n" for line in part).encode()) for part in parts)
        )
        assert lines_of(folder / "file") == [line for part in parts for line in part]


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_a_cut_off_file_is_an_error(tmp_path, compress):
    data = compress((TOY / "rules").read_bytes())
    for size in (12, len(data) // 2, len(data) - 1):
        (tmp_path / "cut").write_bytes(data[:size])
        with pytest.raises(FileError, match=r"cut:\d+: the compressed file is cut off"):
            lines_of(tmp_path / "cut")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("ok\ncafé\n".encode("latin-1"), "file:2: the line is not valid UTF-8"),
        ("no mark\n".encode("utf-16-le"), "UTF-16 without a byte-order mark"),
        ("odd\n".encode("utf-16")[:-1], "does not match its byte-order mark"),
        (b"\x1f\x8b not gzip at all", "damaged"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
    ],
)
def test_what_is_not_text_is_explained(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(FileError, match=message):
        lines_of(tmp_path / "file")
