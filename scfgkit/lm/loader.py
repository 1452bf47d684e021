"""Loading a language model with KenLM, and explaining why when that fails."""

import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

import kenlm

from scfgkit.errors import ConfigError
from scfgkit.files.reading import CHUNK_BYTES, Chunk, PathLike, TextFile, file_errors, is_utf8
from scfgkit.lm.arpa import ArpaCleaner, has_comment_or_special_score

ConfigFor = Callable[[PathLike], kenlm.Config]  # called with the file that KenLM is about to read

_BINARY_MAGIC = b"mmap lm "
_NEEDS_CLEANING = "KenLM can't read this as it is"
_CLEAN_ARPA_START = re.compile(rb"\n*\\data\\\n(ngram \d+=\d+\n)+\n\\1-grams:\n[^ \t\n]+\t[^ \t\n]+(\t[^ \t\n]+)?\n")
_OTHER_BINARIES = {  # by how they start
    (b"blmt", b"Qblmt"): ("IRSTLM", "compile-lm --text=yes MODEL MODEL.arpa"),
    (b"SRILM_BINARY_",): ("SRILM", "ngram -order N -lm MODEL -write-lm MODEL.arpa"),
}


def load_kenlm(path: PathLike, config_for: ConfigFor = lambda _: kenlm.Config()) -> kenlm.Model:
    """A binary model is mapped, so that it loads at once and processes share it."""
    with file_errors("read", path):
        if os.path.isfile(path):  # anything else can be read only once
            with open(path, "rb") as file:
                head = file.read(4096)
            if head.startswith(_BINARY_MAGIC):
                return _load(path, path, config_for)
            with suppress(ConfigError):  # cleaning may mend it, or else will find the line at fault
                if _CLEAN_ARPA_START.match(head):
                    return _load_in_place(path, config_for)
                return _load_copy(path, _without_preamble, config_for)
        os.stat(path)  # here, "-" is no standard input
    return _load_copy(path, ArpaCleaner(os.fspath(path)).cleaned, config_for)


def _load_in_place(path: PathLike, config_for: ConfigFor) -> kenlm.Model:
    with open(path, "rb") as file:
        while lines := file.read(CHUNK_BYTES) + file.readline():
            _check_is_ordinary(lines)
    return _load(path, path, config_for)


def _load_copy(
    path: PathLike, rewrite: Callable[[Iterator[Chunk]], Iterator[bytes]], config_for: ConfigFor
) -> kenlm.Model:
    is_pipe = not os.path.isfile(path) and stat.S_ISFIFO(os.stat(path).st_mode)
    with file_errors("write", tempfile.gettempdir()), tempfile.NamedTemporaryFile(suffix=".arpa") as copy:
        with TextFile(path) as text:
            chunks = text.chunks()
            if (first := next(chunks, None)) is None:
                cause = "the pipe is empty, or has been read already" if is_pipe else "the language model is empty"
                raise ConfigError(f"{cause}; name an ARPA file or a KenLM binary", path)
            _refuse_binary(first.text, path, is_pipe)
            copy.writelines(rewrite(chain([first], chunks)))
        copy.flush()
        return _load(copy.name, path, config_for)


def _without_preamble(chunks: Iterator[Chunk]) -> Iterator[bytes]:
    """The text from its header on, as it is. That is enough for most files, and is quicker than cleaning."""
    preamble, header, rest = next(chunks).text.partition(b"\\data\\\n")
    if not _CLEAN_ARPA_START.match(header + rest) or re.search(rb"[iq]ARPA", preamble):
        raise ConfigError(_NEEDS_CLEANING)
    for lines in chain([header + rest], (chunk.text for chunk in chunks)):
        _check_is_ordinary(lines)
        yield lines


def _check_is_ordinary(lines: bytes) -> None:
    """Looks for the faults that KenLM would not notice, and for comments, which it would notice late."""
    if not is_utf8(lines) or has_comment_or_special_score(lines):
        raise ConfigError(_NEEDS_CLEANING)


def _refuse_binary(head: bytes, path: PathLike, is_pipe: bool) -> None:
    """`head` starts the content, after any decompression."""
    if head.startswith(_BINARY_MAGIC) and is_pipe:
        raise ConfigError("a KenLM binary is mapped into memory, which a pipe can't be; name the unpacked file", path)
    if head.startswith(_BINARY_MAGIC):
        raise ConfigError("this is a compressed KenLM binary, which can't be mapped; unpack it, as with `gunzip`", path)
    for starts, (toolkit, command) in _OTHER_BINARIES.items():
        if head.startswith(starts):
            raise ConfigError(f"this is {toolkit}'s binary format; write an ARPA file with `{command}`", path)


def _load(readable: PathLike, named: PathLike, config_for: ConfigFor) -> kenlm.Model:
    config = config_for(readable)
    config.load_method = kenlm.LoadMethod.LAZY
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    try:
        return kenlm.Model(os.fsencode(readable), config)
    except (OSError, UnicodeError) as error:
        raise ConfigError(_explain(error), named) from error


def _explain(error: Exception) -> str:
    message = str(error.__cause__ or error)
    if "at least a bigram" in message:
        return "KenLM can't load a model of order 1; train one of order 2 or more"
    if orders := re.search(r"has order (\d+) but KenLM was compiled to support up to (\d+)", message):
        return (
            f"the model has order {orders[1]}, but kenlm was built for at most {orders[2]}; rebuild it with "
            f"`MAX_ORDER={orders[1]} pip install --force-reinstall --no-cache-dir kenlm`, under Python 3.11 or 3.12"
        )
    if marker := re.search(r"missing (</?s>)", message):
        return f"the model has no {marker[1]}; train it with sentence markers, or add {marker[1]} to its 1-grams"
    reason = " ".join(re.sub(r"^.*? threw \w+( because `.*?')?\.", "", message, flags=re.DOTALL).split())
    reason = re.sub(r" at byte \d+| Byte: \d+", "", reason)  # these count in the cleaned copy
    return f"KenLM can't load this model: {reason[:300]}"
