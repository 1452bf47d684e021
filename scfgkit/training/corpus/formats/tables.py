"""Tables with a pair on each row: TSV and CSV as spreadsheets quote them, and lines with ||| between their fields."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from scfgkit.errors import FileError
from scfgkit.inputs.forms import FIELD_SEPARATOR
from scfgkit.training.corpus.formats.column_choice import NUMBERS, SAMPLE_RECORDS, ColumnChoice, Record
from scfgkit.training.corpus.formats.column_names import kind_of
from scfgkit.training.corpus.lines import BLANKS, NumberedLines, split_at_returns

TAB, BARS = "\t", "|||"
FORMS = {TAB: "TSV", BARS: "|||-separated text", ",": "CSV", ";": "CSV", "|": "CSV"}
MAX_TITLE_ROWS = 8
MAX_FIELD_LINES = 1000  # A quotation mark that is not closed within this many lines does not open a field.

_QUOTED = r' *"(?:[^"]|"")*+" *'
# This line of a fully quoted TSV ends one field that has a line break, and starts another.
_INNER_LINE = re.compile(rf'(?:[^"\t]|"")*+"(?:\t{_QUOTED})*+\t"(?:[^"\t]|"")*+')
_PREAMBLE = re.compile(r"sep=.?|```\w*")  # Excel's note of the separator, or the fence of a block in Markdown

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class TableLayout:
    """How a file is divided into rows and columns."""

    separator: str
    width: int
    quotes_all: bool = False
    header: Sequence[str] = ()
    header_line: int = 0

    def records(self, lines: NumberedLines, path: str, choice: ColumnChoice) -> Iterator[Record]:
        """A row may lack its last fields, since editors trim tabs at the end of a line."""
        names = [name or str(number) for number, name in enumerate(self.header or [""] * self.width, 1)]
        names = [name if name not in names[:index] else str(index + 1) for index, name in enumerate(names)]
        header, blank = list(self.header), dict.fromkeys(names, "")
        for number, cells in self.rows(lines, path, choice):
            if len(cells) > self.width and number > self.header_line:
                cause = f"the line has {len(cells)} fields, and {'the header has' if header else 'others have'}"
                remedy = "cut the other columns away" if self.separator == BARS else "quote a field with the separator"
                raise FileError(f"{cause} {self.width}; {remedy}", path, number)
            # Files that were concatenated repeat their header.
            if number > self.header_line and not (header and cells == header):
                yield number, blank | dict(zip(names, cells, strict=False))

    def rows(
        self, lines: Iterable[tuple[int, str]], path: str = "", choice: ColumnChoice | None = None
    ) -> Iterator[Row]:
        """The fields of each row. Without a `choice` this is only a trial, which says nothing and refuses nothing."""
        lines = split_at_returns(lines, lambda pieces: all(self.separator in each for each in pieces if each))
        ahead: deque[tuple[int, str]] = deque()
        while item := (ahead.popleft() if ahead else next(lines, None)):
            number, line = item
            cells = self._split(line)
            if '"' in line and self.separator != BARS and any(cell.startswith('"') for cell in cells):
                texts = [line]
                quoted = self._unquoted(texts, _continued(texts, ahead, lines))
                if quoted is not None:
                    cells = quoted
                    for _ in texts[1:]:
                        ahead.popleft()
                    if choice and self.separator == TAB:
                        choice.say(path, "quotation marks around a field are taken for a spreadsheet's, and removed")
                elif choice and (self.quotes_all or self.separator != TAB) and line.count('"') % 2:
                    raise FileError("a quoted field does not end; double any quotation mark inside it", path, number)
            yield number, cells

    def _split(self, line: str) -> list[str]:
        cells = FIELD_SEPARATOR.split(line) if self.separator == BARS else ()
        return _trimmed(cells if len(cells) > 1 else line.split(self.separator))

    def _unquoted(self, texts: list[str], lines: Iterator[str]) -> list[str] | None:
        """The fields as CSV has them, or None if the quotation marks are text. `texts` gets each line that is read."""
        try:
            cells = _trimmed(next(csv.reader(lines, delimiter=self.separator, strict=True, skipinitialspace=True)))
        except csv.Error:
            return None
        if self.separator != TAB or self.quotes_all:
            return cells
        # In most TSV, quotation marks are text. They are a spreadsheet's only where it would have needed them.
        widths = {len(self._split(text)) for text in texts}
        if texts[1:] or widths != {len(cells)}:
            return cells if len(cells) == self.width and widths != {self.width} else None
        return cells if any('""' in cell and re.fullmatch(_QUOTED, cell) for cell in self._split(texts[0])) else None


def _continued(texts: list[str], ahead: deque[tuple[int, str]], lines: NumberedLines) -> Iterator[str]:
    """A row's first line and those after it, which stay in `ahead` in case they turn out to be rows of their own."""
    for index in range(MAX_FIELD_LINES):
        yield texts[index].strip(" \r\0\ufeff").replace("\r", " ") + "\n"
        ahead.extend(islice(lines, int(index == len(ahead))))
        if index == len(ahead):
            return
        texts.append(ahead[index][1])


def _trimmed(cells: Iterable[str]) -> list[str]:
    trimmed = [cell.strip(BLANKS) for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def table_of(lines: Sequence[tuple[int, str]], is_named_csv: bool, columns: Sequence[str]) -> TableLayout | None:
    """The table that a file's first lines belong to, if any. `columns` are names that its header may have."""
    filled = [line for _, line in lines if line.strip(BLANKS) and not _PREAMBLE.fullmatch(line.strip(BLANKS))]
    found = []
    for separator in FORMS:
        if not any(separator in line for line in filled) and (filled or separator != TAB):
            continue
        candidates = [line.strip(BLANKS) for line in filled if separator in line]
        field = f"(?:{_QUOTED}|{NUMBERS.pattern})?"
        quotes_all = separator == TAB and any(line.startswith('"') or '\t"' in line for line in candidates)
        # Line breaks inside fields are rare, but they leave lines that are not whole rows.
        whole = [line for line in candidates if not (line.count('"') % 2 or _INNER_LINE.fullmatch(line))]
        quotes_all = (
            quotes_all and bool(whole) and all(re.fullmatch(f"{field}(?:\t{field})*+", x) for x in whole[1:] or whole)
        )
        rows = [row for row in TableLayout(separator, 2, quotes_all).rows(lines) if row[1]]
        rows = [row for row in rows if not _PREAMBLE.fullmatch(row[1][0])]
        header_line, header = _header(rows, columns)
        widths = Counter(len(cells) for number, cells in rows if number >= header_line and len(cells) > 1)
        width = max(len(header), *(width for width, _ in widths.most_common(1)), 2)
        table = TableLayout(
            separator, width, quotes_all, [*header, *[""] * (width - len(header))] if header else (), header_line
        )
        if separator in (TAB, BARS):
            is_table = 2 * len(candidates) >= len(rows)
        else:
            # Prose has commas too, but with a space after them and not equally many on each line.
            is_prose = 2 * sum(re.search(rf"\{separator}\S", line) is None for line in candidates) > len(candidates)
            is_regular = 4 * widths[width] >= 3 * len(rows) > 0
            is_table = is_regular and separator != "|" and (is_named_csv or not is_prose)
        if header or is_table:
            is_exact = widths[width] == widths.total()
            found.append(((bool(header), separator in (TAB, BARS), widths.total(), is_exact, separator != ","), table))
    return max(found, key=lambda each: each[0])[1] if found else None


def _header(rows: Sequence[Row], columns: Sequence[str]) -> Row:
    """The header's line number and names, or none. Only titles and comments may stand above it."""
    wanted = {name.lower() for name in columns if not name.isdigit()}
    for index, (number, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
        names = {cell.lower() for cell in cells}
        below = [later for _, later in rows[index + 1 : SAMPLE_RECORDS] if len(later) == len(cells)]
        heads_numbers = len(cells) > 2 and any(
            cell and not NUMBERS.fullmatch(cell) and all(map(NUMBERS.fullmatch, texts))
            for cell, texts in zip(cells, zip(*below, strict=True), strict=False)
        )
        # A language's code that other rows have too, as in Tatoeba's exports, is data.
        repeated = {
            cell for later in below if later != cells for cell, text in zip(cells, later, strict=True) if cell == text
        }
        known = {
            cell.lower() for cell in cells if cell not in repeated and (kind_of(cell).is_text or cell.lower() == "id")
        }
        if len(known) > 1 or heads_numbers or (len(wanted) == 2 and wanted <= names):
            return number, cells
        if len(cells) > 1 and not cells[0].startswith("#"):
            break
    return 0, []
