"""Loading a language model with KenLM, and explaining why when that fails."""

import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain

import kenlm

from scfgkit.errors import ConfigError
from scfgkit.files.paths import absolute_path
from scfgkit.files.reading import CHUNK_BYTES, STANDARD_STREAM, Chunk, PathLike, TextFile, file_errors, is_utf8
from scfgkit.lm.arpa import UNKNOWN_SPELLINGS, ArpaCleaner, contains, has_comment_or_special_score
from scfgkit.lm.pruned import with_missing_ngrams

ConfigFor = Callable[[PathLike], kenlm.Config]  # called with the file that KenLM is about to read

_BINARY_MAGIC = b"mmap lm "
_NEEDS_CLEANING = "KenLM can't read this as it is"
_CLEAN_ARPA_START = re.compile(rb"\n*\\data\\\n(ngram \d+=\d+\n)+\n\\1-grams:\n[^ \t\n]+\t[^ \t\n]+(\t[^ \t\n]+)?\n")
_OTHER_BINARIES = {  # the toolkit and its command for an ARPA file, by the first bytes
    (b"blmt", b"Qblmt"): ("IRSTLM", "compile-lm --text=yes MODEL MODEL.arpa"),
    (b"SRILM_BINARY_",): ("SRILM", "ngram -order N -lm MODEL -write-lm MODEL.arpa"),
}


class _PrunedError(ConfigError):
    """The model lacks contexts or suffixes of its n-grams that KenLM needs."""


def load_kenlm(path: PathLike, config_for: ConfigFor = lambda _: kenlm.Config()) -> kenlm.Model:
    """Load a KenLM binary, which is mapped so that processes share it, or an ARPA file in any form."""
    if os.fspath(path) == STANDARD_STREAM:  # as a language model, "-" is the name of a file
        path = os.path.join(os.curdir, path)
    with file_errors("read", path):
        mode = os.stat(path).st_mode
        if stat.S_ISREG(mode):  # a pipe or a device can be read only once
            with open(path, "rb") as file:
                head = file.read(4096)
            if head.startswith(_BINARY_MAGIC):
                return _load(path, path, config_for)
            with suppress(ConfigError):  # the cleaner below either mends the file or names the line at fault
                if _CLEAN_ARPA_START.match(head):
                    return _load_in_place(path, config_for)
                with _temporary_copy(_without_preamble(_text_chunks(path, is_pipe=False)), path) as copy:
                    return _load(copy, path, config_for)
    cleaned = ArpaCleaner(os.fspath(path)).cleaned(_text_chunks(path, stat.S_ISFIFO(mode)))
    with _temporary_copy(cleaned, path) as copy:
        with suppress(_PrunedError):
            return _load(copy, path, config_for)
        with _temporary_copy(with_missing_ngrams(copy, path), path) as completed:
            return _load(completed, path, config_for)


def _load_in_place(path: PathLike, config_for: ConfigFor) -> kenlm.Model:
    with open(path, "rb") as file:
        for _ in _checked(iter(lambda: file.read(CHUNK_BYTES) + file.readline(), b"")):
            pass
    return _load(path, path, config_for)


@contextmanager
def _temporary_copy(text: Iterable[bytes], name: PathLike) -> Iterator[str]:
    """Write `text` to a temporary file, and yield its path."""
    with (
        file_errors("write a copy in the temporary folder (TMPDIR)", name),
        tempfile.NamedTemporaryFile(suffix=".arpa") as copy,
    ):
        copy.writelines(text)
        copy.flush()
        yield copy.name


def _text_chunks(path: PathLike, is_pipe: bool) -> Iterator[Chunk]:
    with TextFile(path) as text:
        chunks = text.chunks()
        if (first := next(chunks, None)) is None:
            cause = "the pipe is empty, or has been read already" if is_pipe else "the language model is empty"
            raise ConfigError(f"{cause}; name an ARPA file or a KenLM binary", path)
        _refuse_binary(first.text, path, is_pipe)
        yield from chain([first], chunks)


def _without_preamble(chunks: Iterator[Chunk]) -> Iterator[bytes]:
    """The text from its header on, unchanged. That is enough for most files, and is quicker than cleaning."""
    preamble, header, rest = next(chunks).text.partition(b"\\data\\\n")
    if not _CLEAN_ARPA_START.match(header + rest) or re.search(rb"[iq]ARPA", preamble):
        raise ConfigError(_NEEDS_CLEANING)
    return _checked(chain([header + rest], (chunk.text for chunk in chunks)))


def _checked(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield blocks of lines, but raise at a fault that KenLM would miss, or at a comment, which it would find late."""
    spellings: set[bytes] = set()
    for lines in blocks:
        spellings.update(word for word in UNKNOWN_SPELLINGS - spellings if contains(lines, word))
        if len(spellings) > 1 or not is_utf8(lines) or has_comment_or_special_score(lines):
            raise ConfigError(_NEEDS_CLEANING)
        yield lines


def _refuse_binary(head: bytes, path: PathLike, is_pipe: bool) -> None:
    """Raise if `head`, the first bytes after any decompression, is the start of a binary model."""
    if head.startswith(_BINARY_MAGIC) and is_pipe:
        raise ConfigError("a KenLM binary is mapped into memory, which a pipe can't be; name the unpacked file", path)
    if head.startswith(_BINARY_MAGIC):
        raise ConfigError("this is a compressed KenLM binary, which can't be mapped; unpack it, as with `gunzip`", path)
    for starts, (toolkit, command) in _OTHER_BINARIES.items():
        if head.startswith(starts):
            raise ConfigError(f"this is {toolkit}'s binary format; write an ARPA file with `{command}`", path)


def _load(readable: PathLike, name: PathLike, config_for: ConfigFor) -> kenlm.Model:
    """Have KenLM read the file `readable`. An error calls that file `name`."""
    config = config_for(readable)
    config.load_method = kenlm.LoadMethod.LAZY
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    try:
        # kenlm applies os.path.abspath, which would take `link/../lm` to another file.
        return kenlm.Model(os.fsencode(absolute_path(readable)), config)
    except MemoryError as error:
        raise ConfigError("there is not enough memory to load this model", name) from error
    except (OSError, UnicodeDecodeError) as error:
        # If KenLM's message quotes a name that is not UTF-8, Python fails to decode the message itself.
        is_undecoded = isinstance(error, UnicodeDecodeError)
        message = os.fsdecode(error.object) if is_undecoded else str(error.__cause__ or error)  # type: ignore[union-attr]
        if re.search(r"Avoid pruning n-grams|The context of every \d+-gram", message):
            raise _PrunedError("pruning has removed n-grams that KenLM needs; prune the model less", name) from error
        raise ConfigError(_explain(message), name) from error


def _explain(message: str) -> str:
    """The cause in a message of KenLM's, whose first line is a C++ signature."""
    if "at least a bigram" in message:
        return "KenLM can't load a model of order 1; train one of order 2 or more"
    if orders := re.search(r"has order (\d+) but KenLM was compiled to support up to (\d+)", message):
        return (
            f"the model has order {orders[1]}, but kenlm was built for at most {orders[2]}; rebuild it with "
            f"`MAX_ORDER={orders[1]} pip install --force-reinstall --no-cache-dir kenlm`, under Python 3.11 or 3.12"
        )
    if marker := re.search(r"missing (</?s>)", message):
        return f"the model has no {marker[1]}; train it with sentence markers, or add {marker[1]} to its 1-grams"
    if re.search(r'End of file in|Binary file has size|looks like a binary file|line was "mmap lm', message):
        return "the KenLM binary is cut off or damaged; copy it or build it again"
    reason = " ".join(re.sub(r"\A.* threw .*\n", "", message).split())
    reason = re.sub(r" at byte \d+| Byte: \d+", "", reason)  # these offsets may be those of a temporary copy
    return f"KenLM can't load this model: {reason}"
