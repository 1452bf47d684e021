"""Files with an entry on each line, such as a glossary: what is read, a tab, and what is written."""

import re
from collections.abc import Iterator

from scfgkit.errors import FileError
from scfgkit.files.reading import PathLike, TextFile

_QUOTED = re.compile(r'"(?:[^"]|"")*+"')


def read_entries(path: PathLike) -> Iterator[tuple[int, str, str]]:
    """The line number and the two fields of each line that is not blank. A missing second field is empty."""
    with TextFile(path) as file:
        for number, line in file.lines():
            read, *written = _unquoted([field.strip() for field in line.lstrip("\ufeff").rstrip().split("\t")])
            if len(written) > 1:
                cause = f"the line has {len(written) + 1} fields; expected what is read, a tab and what is written"
                raise FileError(cause, file.name, number)
            if read or written:
                yield number, read, "".join(written)


def _unquoted(fields: list[str]) -> list[str]:
    """A spreadsheet quotes either every field, or those that hold a quotation mark. It doubles the marks inside."""
    quotes_all = len(fields) > 1 and all(map(_QUOTED.fullmatch, fields))
    return [
        field[1:-1].replace('""', '"') if quotes_all or ('""' in field[1:-1] and _QUOTED.fullmatch(field)) else field
        for field in fields
    ]


def list_entries(label: str, path: PathLike) -> Iterator[tuple[str, str, str]]:
    """The label, the text and the value of each entry in a list's file."""
    for number, text, value in read_entries(path):
        if not text:
            raise FileError(
                "nothing stands before the tab; expected an entry, and perhaps a tab and its value", path, number
            )
        yield label, text, value
