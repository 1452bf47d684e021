"""Decodes a file in the encoding that it declares, as XML and gettext's catalogues may."""

import codecs
from collections.abc import Iterator
from itertools import chain

from scfgkit.errors import FileError
from scfgkit.files.reading import NOT_UTF8, TextFile


def checked_encoding(declared: bytes | None, file: TextFile) -> str:
    """A byte-order mark outranks the declaration, which an editor does not update. CHARSET is a template's blank."""
    name = (declared or b"").decode()
    if file.has_byte_order_mark or name.upper() in ("", "CHARSET", "ASCII") or name.upper().startswith("UTF"):
        return "utf-8"
    try:
        b"a".decode(name)
    except (LookupError, UnicodeError):
        raise FileError(
            f"the file declares the encoding {name}, which is unknown; convert it to UTF-8", file.name
        ) from None
    return name


def decoded_pieces(file: TextFile, encoding: str = "utf-8") -> Iterator[str]:
    """The text in pieces of bounded size, however long its lines are."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for piece in chain(filter(None, file.pieces()), [b""]):
        try:
            yield decoder.decode(piece, final=not piece)
        except UnicodeDecodeError as error:
            raise not_encoded(encoding, file, line + error.object.count(b"\n", 0, error.start)) from None
        line += piece.count(b"\n")


def decoded_lines(file: TextFile, encoding: str) -> Iterator[tuple[int, str]]:
    for number, line in file.raw_lines():
        try:
            yield number, line.decode(encoding)
        except UnicodeDecodeError:
            raise not_encoded(encoding, file, number) from None


def not_encoded(encoding: str, file: TextFile, line: int) -> FileError:
    cause = NOT_UTF8 if encoding == "utf-8" else f"the line is not valid {encoding}, which the file declares"
    return FileError(cause, file.name, line)
