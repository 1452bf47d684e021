"""Files with an entry on each line, such as a glossary: what is read, a tab, and what is written."""

from collections.abc import Iterator

from scfgkit.errors import FileError
from scfgkit.files.reading import PathLike, TextFile


def read_entries(path: PathLike) -> Iterator[tuple[int, str, str]]:
    """The line number and the two fields of each line that is not blank. A missing second field is empty."""
    with TextFile(path) as file:
        for number, line in file.lines():
            read, *written = map(_unquoted, line.rstrip().split("\t"))
            if len(written) > 1:
                cause = f"the line has {len(written) + 1} fields; expected what is read, a tab and what is written"
                raise FileError(cause, file.name, number)
            if read or written:
                yield number, read, "".join(written)


def _unquoted(field: str) -> str:
    """A spreadsheet puts a field that holds a quotation mark between two more, and doubles those inside."""
    field = field.strip().lstrip("\ufeff")
    is_quoted = len(field) > 2 and field[0] == field[-1] == '"' and '""' in field[1:-1]
    return field[1:-1].replace('""', '"') if is_quoted and '"' not in field[1:-1].replace('""', "") else field
