"""The one place that reads text: it undoes compression, byte-order marks, UTF-16 and old Mac line ends."""

import bz2
import codecs
import io
import lzma
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

from zlib_ng import zlib_ng

from scfgkit.errors import FileError
from scfgkit.native.heap import release_freed_memory
from scfgkit.native.newlines import count_newlines

PathLike = str | os.PathLike[str]
Progress = Callable[[str, int, int | None], None]  # stage, work done, total work if known

STANDARD_STREAM = "-"
CHUNK_BYTES = 1 << 18
PIECES_PER_RELEASE = 256  # freed memory is returned to the system after this many pieces are read
MAX_LINE_BYTES = 1 << 24
NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
NOT_UTF8 = "the line is not valid UTF-8; convert the file, for example with `iconv -f latin1 -t utf-8`"

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz"} | {
    b"BZh%d%s" % (level, block): "bz2" for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P\x90")
}
_UNPACK, _EXPORT = "unpack it, or use gzip, bzip2 or xz", "export it as text, such as CSV"
_NOT_TEXT = {  # how each file starts once it is decompressed; the first that fits counts
    rb"PK\x03\x04.{26}(?:.{0,2000}xl/|\[Content_Types|mimetype)": f"an Excel or other office document; {_EXPORT}",
    rb"\xd0\xcf\x11\xe0": f"an Excel or other office document; {_EXPORT}",
    rb"PK\x03\x04": f"a zip file; {_UNPACK}",
    rb".{257}ustar(?:\x0000|  \x00)": "a tar archive; unpack it, and name the files in it",
    rb"\x28\xb5\x2f\xfd": f"a zstd file; {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"an lz4 file; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"Rar!\x1a": f"a rar archive; {_UNPACK}",
    rb"PAR1\x15": f"a Parquet file; {_EXPORT}",
    rb"ARROW1\x00|\xff{4}..\x00\x00": f"an Arrow file; {_EXPORT}",
    rb"SQLite format 3\x00": f"an SQLite database; {_EXPORT}",
    rb"\x80[\x02\x03][\]}(c]|\x80[\x04\x05]\x95": f"a Python pickle; {_EXPORT}",
    rb"%PDF-\d": f"a PDF document; {_EXPORT}",
}
_TAR_BLOCK = 512
_ENCODINGS = {  # UTF-32 comes first, because its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORD = re.compile(r"[^ \t\r\n]+")


class Chunk(NamedTuple):
    """Whole lines in UTF-8, not yet validated. Only a file's last line can lack its newline."""

    first_line: int
    text: bytes

    def lines(self) -> Iterator[tuple[int, bytes]]:
        return enumerate(self.text.removesuffix(b"\n").split(b"\n"), self.first_line)


def no_progress(_stage: str, _done: int, _total: int | None) -> None:
    """The progress callback of a caller that wants no reports."""


def split_words(text: str) -> list[str]:
    """Split at spaces, tabs and line ends only: a no-break space stays inside its word."""
    return _WORD.findall(text)


def is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


@contextmanager
def file_errors(action: str, path: PathLike) -> Iterator[None]:
    """Turn an OSError into a FileError that says "`path`: cannot `action`". A closed pipe is left to the caller."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"cannot {action}: {error.strerror or error}", path) from error


def input_name(path: PathLike) -> str:
    """The name of an input file in messages."""
    return "<stdin>" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


class TextFile:
    """A text file, or standard input for "-". Reading never waits for more than the next line.

    Messages call the file `name`, which defaults to its path.
    """

    def __init__(self, path: PathLike, name: str | None = None) -> None:
        is_stream = os.fspath(path) == STANDARD_STREAM
        self.path = path
        self.name = name or input_name(path)
        with file_errors("read", self.name):
            self._file = io.FileIO(0, closefd=False) if is_stream else io.FileIO(path)
            status = os.fstat(self._file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.is_regular = self.size is not None and not is_stream  # then opening `path` again reads it from the start
        self.bytes_read = 0
        self.has_byte_order_mark = False  # This is known once reading has started.
        self._head = b""
        self._rest: Iterator[bytes] | None = None
        self._line = 1  # the line that is being read, for errors

    def __enter__(self) -> "TextFile":
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def chunks(self) -> Iterator[Chunk]:
        unfinished = b""
        for count, piece in enumerate(self._with_newlines(self.pieces()), 1):
            if count % PIECES_PER_RELEASE == 0:
                release_freed_memory()
            end = piece.rfind(b"\n") + 1
            if end:
                yield Chunk(self._line, unfinished + memoryview(piece)[:end])
                self._line += count_newlines(piece)
                unfinished = b""
            unfinished += piece[end:]
            if len(unfinished) > MAX_LINE_BYTES:
                raise FileError(f"the line is longer than {MAX_LINE_BYTES >> 20} MB", self.name, self._line)
        if unfinished:
            yield Chunk(self._line, unfinished)

    def head(self, size: int = 1) -> bytes:
        """The start of `pieces`, of at least `size` bytes unless that is all. Reading still starts at the beginning."""
        self._rest = self._rest or self._unpacked()
        while len(self._head) < size and (piece := next(self._rest, None)) is not None:
            self._head += piece
        return self._head

    def pieces(self) -> Iterator[bytes]:
        """The decompressed bytes. After a byte-order mark they are UTF-8, and lack the mark."""
        yield self.head()
        yield from self._rest or ()

    def raw_lines(self) -> Iterator[tuple[int, bytes]]:
        """Line numbers and lines, without their newlines."""
        for chunk in self.chunks():
            yield from chunk.lines()

    def lines(self, errors: str = "strict") -> Iterator[tuple[int, str]]:
        """Line numbers and decoded lines. `errors` is as in `bytes.decode`."""
        for number, line in self.raw_lines():
            try:
                yield number, line.decode(errors=errors)
            except UnicodeDecodeError:
                raise FileError(NOT_UTF8, self.name, number) from None

    def raw_pieces(self) -> Iterator[bytes]:
        """The bytes of the file as they are stored."""
        with file_errors("read", self.name):
            while piece := self._file.read(CHUNK_BYTES):
                self.bytes_read += len(piece)
                yield piece

    def _unpacked(self) -> Iterator[bytes]:
        try:
            kind, pieces = _sniff(self.raw_pieces(), _COMPRESSIONS)
            yield from self._as_utf8(self._if_text(_decompress(pieces, kind) if kind else pieces))
        except EOFError as error:
            raise FileError("the compressed file is cut off", self.name, self._line) from error
        except UnicodeError as error:
            raise FileError("the text does not match its byte-order mark", self.name, self._line) from error
        except (OSError, zlib_ng.error, lzma.LZMAError) as error:  # type: ignore[misc]
            raise FileError(f"the file is damaged or unreadable ({error})", self.name, self._line) from error

    def _if_text(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """The same pieces, unless they are of a binary format that can be named."""
        first = next(pieces, b"")
        while len(first) < _TAR_BLOCK and b"\0" * 4 in first and (more := next(pieces, b"")):
            first += more
        # The patterns are compiled only for a file that may be binary, which saves time at every start.
        if re.search(rb"[\0-\x08\x0e-\x1f\x80-\xff]|^%PDF", first[:_TAR_BLOCK]):
            for magic, kind in _NOT_TEXT.items():
                if re.match(magic, first, re.DOTALL):
                    raise FileError(f"this is {kind}", self.name)
        return chain([first], pieces)

    def _as_utf8(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        encoding, pieces = _sniff(pieces, _ENCODINGS)
        self.has_byte_order_mark = encoding is not None
        if encoding is None:
            yield from pieces
            return
        if encoding == "utf-8-sig":  # invalid bytes are left for the reader of their line to report
            yield next(pieces).removeprefix(codecs.BOM_UTF8)
            yield from pieces
        else:
            yield from (text.encode() for text in codecs.iterdecode(pieces, encoding))

    def _with_newlines(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        first = next(pieces, b"")
        if b"\0" in first[:2] and first.count(b"\0") * 4 > len(first):
            raise FileError("this is binary data, or UTF-16 without a byte-order mark; save it as UTF-8", self.name)
        ends_lines_with_cr = b"\n" not in first and b"\r" in first[:-1]
        for piece in chain([first], pieces):
            yield piece.replace(b"\r", b"\n") if ends_lines_with_cr else piece


def _sniff(pieces: Iterator[bytes], kinds: dict[bytes, str]) -> tuple[str | None, Iterator[bytes]]:
    """The kind whose magic bytes start the stream, and the whole stream. This reads no more than it needs to tell."""
    head = b""
    for piece in pieces:
        head += piece
        if not any(len(head) < len(magic) and magic.startswith(head) for magic in kinds):
            break
    return next((kind for magic, kind in kinds.items() if head.startswith(magic)), None), chain([head], pieces)


def _decompress(pieces: Iterator[bytes], kind: str) -> Iterator[bytes]:
    """Decompress one stream after another, in pieces of bounded size."""
    decompressor: Any = None
    for data in pieces:
        while True:
            if decompressor is None or decompressor.eof:
                data = data.lstrip(b"\0")  # padding between streams
                if not data:
                    break
                decompressor = _new_decompressor(kind)
            text = decompressor.decompress(data, CHUNK_BYTES)
            data = decompressor.unused_data if decompressor.eof else getattr(decompressor, "unconsumed_tail", b"")
            if text:
                yield text
            elif not data:
                break
    if not decompressor.eof:
        raise EOFError


def _new_decompressor(kind: str) -> Any:
    if kind == "bz2":
        return bz2.BZ2Decompressor()
    return lzma.LZMADecompressor() if kind == "xz" else zlib_ng.decompressobj(wbits=zlib_ng.MAX_WBITS | 16)
