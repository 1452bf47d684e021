"""The one reader of parallel text. It streams, so a row from pipes is yielded as soon as its lines have arrived."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain, zip_longest
from typing import NamedTuple

from scfgkit.errors import FileError
from scfgkit.files.reading import TextFile
from scfgkit.training.corpus.damage import DIFFERENT_LENGTHS, NumberedTexts, checked
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, corpus_logger
from scfgkit.training.corpus.formats.detection import pairs_format, read_pairs, side_lines
from scfgkit.training.corpus.formats.tables import FORMS, TAB, TableLayout
from scfgkit.training.corpus.lines import BLANKS, NumberedLines, one_line, split_at_returns

NumberedRow = tuple[tuple[int, str], ...]  # each file's line number and text


def read_rows(
    files: Sequence[TextFile], holds_pairs: bool = False, errors: str = "strict", choice: ColumnChoice | None = None
) -> Iterator[list[str]]:
    """The texts of each row: one from each file, but two from the first if that `holds_pairs`.

    `errors` says how to decode bytes that are not UTF-8, as in `bytes.decode`. Damage gets a warning at the end.
    """
    return (row for _, row in read_numbered_rows(files, holds_pairs, errors, choice))


def read_numbered_rows(
    files: Sequence[TextFile],
    holds_pairs: bool = False,
    errors: str = "strict",
    choice: ColumnChoice | None = None,
    checks: bool = True,
) -> Iterator[NumberedTexts]:
    """The rows of `read_rows`, each with its line number in the first file. Only with `checks` is damage looked for."""
    choice = choice or ColumnChoice()
    if holds_pairs:
        pairs = ((number, f"{one_line(a)}\t{one_line(b)}") for number, a, b in read_pairs(files[0], choice, errors))
        steps = in_step(files, [pairs, *read_sides(files[1:], errors, may_split=False)])
        rows = ((number, [*pair.split("\t"), *(text for _, text in others)]) for (number, pair), *others in steps)
    else:
        if choice.columns and choice.is_required:
            raise FileError("--columns goes with one file of pairs, and here each side has its own", files[0].name)
        rows = ((row[0][0], [text for _, text in row]) for row in in_step(files, read_sides(files, errors)))
    sides = [files[0]] * 2 if holds_pairs else files[:2]
    if checks and len(sides) == 2:
        if not holds_pairs:
            _warn_if_sides_hold_pairs(sides)
        rows = checked(rows, [file.name for file in sides], is_raw=bool(choice.languages))  # type: ignore[assignment]
    yield from rows


def read_pairs_or_sources(
    file: TextFile, choice: ColumnChoice | None = None, errors: str = "strict"
) -> Iterator[list[str]]:
    """The texts of each line: two if the file holds pairs, and else one."""
    return read_rows([file], pairs_format(file, choice.columns if choice else ()) is not None, errors, choice)


def read_sides(files: Sequence[TextFile], errors: str = "strict", may_split: bool = True) -> list[NumberedLines]:
    """The sentences of each of some parallel files. Tabs and NULs become spaces, and blanks at the ends are dropped.

    A carriage return inside a line is a space too, unless the files show that it ends a line.
    """
    splits = cache(partial(_splits_at_carriage_returns, files))  # this reads all files again, so it is called lazily
    sides = [split_at_returns(side_lines(file, errors), lambda _: may_split and splits()) for file in files]
    return [((number, one_line(line)) for number, line in lines) for lines in sides]


def _warn_if_sides_hold_pairs(files: Sequence[TextFile]) -> None:
    """One side alone may well be JSON or have commas, as the target of a semantic parser does."""
    forms = [pairs_format(file, head_bytes=1) if file.head().strip() else None for file in files]
    for file, form in zip(files, forms, strict=True):
        if (
            isinstance(form, TableLayout)
            and form.separator == TAB
            and file.head().count(b"\t") >= file.head().count(b"\n")
        ):
            sign = "a tab on each line"
        elif all(forms) and (not isinstance(form, TableLayout) or form.header or ".csv" in file.name):
            sign = f"the form of {FORMS[form.separator] if isinstance(form, TableLayout) else form}"
        elif isinstance(form, TableLayout) and all(each == form for each in forms) and form.separator == "|||":
            sign = "||| on its lines"
        else:
            continue
        cause = (
            "so it seems to hold pairs and not one side; name a file of pairs alone, and give `train` more with --add"
        )
        corpus_logger.warning("%s: this has %s, %s", file.name, sign, cause)
        return


def in_step(files: Sequence[TextFile], columns: Sequence[NumberedLines]) -> Iterator[NumberedRow]:
    """Row n has item n of each column. A column that is longer than another may only have blank lines left."""
    rows = zip_longest(*columns)
    for count, row in enumerate(rows):
        if None in row:
            _check_rest_is_blank(files, chain([row], rows), count, row.index(None))
            return
        yield row


def _check_rest_is_blank(files: Sequence[TextFile], rest: Iterator[NumberedRow], count: int, short: int) -> None:
    for extra, row in enumerate(rest, 1):
        for index, item in enumerate(row):
            if item and item[1].strip(BLANKS):
                ending = "goes on"  # a pipe may never end, so it is not counted
                if all(file.is_regular for file in files):
                    ending = f"has {count + extra + sum(later[index] is not None for later in rest):,}"
                cause = f"{DIFFERENT_LENGTHS}: this has {count:,} sentence{'s' * (count != 1)}"
                raise FileError(f"{cause}, but {files[index].name} {ending}", files[short].name)


class _Length(NamedTuple):
    lines: int
    last_filled: int  # the number of the last line that is not blank


def _splits_at_carriage_returns(files: Sequence[TextFile]) -> bool:
    """Whether the carriage returns inside lines are line ends.

    They are if splitting there makes the files' lengths agree better, or if all files have them on the same lines. A
    pipe can't be read ahead, so with a pipe they are not.
    """
    if not all(file.is_regular for file in files):
        return False
    unsplit, split, places = zip(*map(_survey, files), strict=True)
    return _disagreement(split) < _disagreement(unsplit) or len(set(places)) == 1


def _survey(file: TextFile) -> tuple[_Length, _Length, int]:
    """A file's length without and with splitting at carriage returns, and a hash of the lines that have them."""
    unsplit, split, places = _Length(0, 0), _Length(0, 0), 0

    def longer(length: _Length, line: str) -> _Length:
        return _Length(length.lines + 1, length.lines + 1 if line.strip(BLANKS) else length.last_filled)

    with TextFile(file.path, file.name) as again:
        for number, line in side_lines(again, "replace"):
            unsplit = longer(unsplit, line)
            for index, piece in enumerate(line.rstrip("\r").split("\r")):
                split = longer(split, piece)
                places = hash((places, number)) if index else places
    return unsplit, split, places


def _disagreement(lengths: Sequence[_Length]) -> tuple[bool, int]:
    """Whether `in_step` would refuse files of these lengths, and by how many lines their texts differ."""
    filled = [length.last_filled for length in lengths]
    return min(length.lines for length in lengths) < max(filled), max(filled) - min(filled)
