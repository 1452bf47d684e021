"""The catalogues of gettext, as .po and .mo. Both polib and the gettext module would hold a whole one in memory."""

import re
import struct
from collections.abc import Iterator
from itertools import chain

from scfgkit.errors import FileError
from scfgkit.files.reading import MAX_LINE_BYTES, TextFile, file_errors
from scfgkit.files.replacing import temporary_folder
from scfgkit.training.corpus.formats.column_choice import Record
from scfgkit.training.corpus.formats.column_names import language_of
from scfgkit.training.corpus.formats.declared_encoding import checked_encoding, decoded_lines, not_encoded
from scfgkit.training.corpus.lines import BLANKS

BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}  # by the magic number of a .mo file

# A line number, or a .mo file's number of the entry; the singular and any plural; and their translations.
Message = tuple[int, list[str], list[str]]

_CHARSET = re.compile(rb"Content-Type:[^\n]*charset=([-\w]+)", re.IGNORECASE)
_LINE = re.compile(r'(?:(msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?|domain)\s*)?"((?:[^"\\]|\\.)*+)"')
_ESCAPE = re.compile(r"((?:\\[0-3]?[0-7]{1,2}|\\x[0-9a-fA-F]{1,2})+)|\\(.)")


def catalogue_records(messages: Iterator[Message]) -> tuple[Iterator[Record], dict[str, str]]:
    """The records, and the language of their columns where the header gives it. The original is usually English."""
    first = next(messages, None)
    header = first[2][0] if first and not first[1][0] else ""
    found = re.search(r"^Language: *([A-Za-z]+)", header, re.MULTILINE)
    language = language_of(found[1]) if found else ""
    records = (
        (number, {"msgid": original, "msgstr": translation})
        for number, originals, translations in chain(filter(None, [first]), messages)
        for original, translation in zip(originals, translations, strict=False)
        if original and translation
    )
    return records, {"msgid": "" if language == "en" else "en", "msgstr": language}


def po_messages(file: TextFile) -> Iterator[Message]:
    """The messages that are neither fuzzy nor obsolete, and the header even if it is fuzzy."""
    declared = _CHARSET.search(file.head())
    encoding = checked_encoding(declared and declared[1], file)
    fields: dict[str, list[str]] = {}
    keyword, start, is_fuzzy = "", 0, False
    for number, line in chain(decoded_lines(file, encoding), [(0, "#")]):
        if not (line := line.strip(BLANKS)):
            continue
        found = None if line.startswith("#") else _LINE.fullmatch(line)
        if not line.startswith("#") and not (found and (found[1] or keyword)):
            raise FileError("expected msgid, msgstr or a quoted string in this gettext catalogue", file.name, number)
        if keyword.startswith("msgstr") and (not found or found[1] in ("msgctxt", "msgid")):
            originals, translations = (
                ["".join(parts) for name, parts in fields.items() if name.startswith(kind)]
                for kind in ("msgid", "msgstr")
            )
            if originals and not (is_fuzzy and originals[0]):
                yield start, originals, translations
            fields, keyword, is_fuzzy = {}, "", False
        if found:
            if found[1] in fields or (found[1] == "msgid" and keyword.startswith("msgid")):
                raise FileError(f"{found[1]} stands twice in one entry", file.name, number)
            keyword, start = found[1] or keyword, number if found[1] == "msgid" else start
            try:
                fields.setdefault(keyword, []).append(_ESCAPE.sub(lambda x: _unescaped(x, encoding), found[2]))
            except UnicodeError:
                raise not_encoded(encoding, file, number) from None
        elif line.startswith(("#,", "#~")):  # The flags of an obsolete entry must not pass to the next one.
            is_fuzzy = line[1] == "," and (is_fuzzy or "fuzzy" in line)
    if fields:
        raise FileError("the catalogue is cut off: this entry has no msgstr", file.name, start)


def _unescaped(escape: re.Match[str], encoding: str) -> str:
    if escape[1]:
        return escape[1].encode().decode("unicode_escape").encode("latin-1").decode(encoding)
    return "\n" if escape[2] == "n" else " " if escape[2] in "abfrtv" else escape[2]


def mo_messages(file: TextFile) -> Iterator[Message]:
    """The file has tables of offsets, and may be compressed or a pipe, so it is read from a temporary copy."""
    order, encoding = BYTE_ORDERS[file.head(4)[:4]], "utf-8"
    with temporary_folder() as folder, file_errors("write", folder), (folder / "catalogue").open("w+b") as copy:
        copy.writelines(file.pieces())

        def read(offset: int, size: int) -> bytes:
            copy.seek(offset)
            if len(found := copy.read(min(size, MAX_LINE_BYTES))) < size:
                raise FileError("this compiled gettext catalogue is damaged or cut off", file.name)
            return found

        count, *tables = struct.unpack(f"{order}3I", read(8, 12))
        for index in range(count):
            places = (struct.unpack(f"{order}2I", read(table + 8 * index, 8)) for table in tables)
            original, translation = (read(offset, size) for size, offset in places)
            if not original and (declared := _CHARSET.search(translation)):
                encoding = checked_encoding(declared[1], file)
            try:  # A context stands before \x04, and plural forms after \0.
                errors = "strict" if original else "replace"
                texts = [each.decode(encoding, errors).split("\0") for each in (original.split(b"\4")[-1], translation)]
            except UnicodeDecodeError:
                raise FileError(f"message {index + 1} is not valid {encoding}", file.name) from None
            yield index + 1, texts[0], texts[1]
