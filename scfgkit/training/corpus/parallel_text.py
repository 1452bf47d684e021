"""The one reader of parallel text. It streams, so a row from pipes is yielded as soon as its lines have arrived."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice, tee, zip_longest
from typing import NamedTuple

from scfgkit.errors import FileError
from scfgkit.files.reading import TextFile
from scfgkit.inputs.forms import FIELD_SEPARATOR

NumberedLines = Iterator[tuple[int, str]]
NumberedRow = tuple[tuple[int, str], ...]  # each file's line number and text

SAMPLE_LINES = 200  # the separator of a file of pairs is chosen from this many lines

_SEPARATORS = {"|||": FIELD_SEPARATOR, "a tab": re.compile("\t")}
_BLANKS = " \t\r\0\ufeff"  # files that were concatenated can have a byte-order mark on any line


def read_rows(files: Sequence[TextFile], holds_pairs: bool = False, errors: str = "strict") -> Iterator[list[str]]:
    """The texts of each row: one from each file, but two from the first if that `holds_pairs`.

    `errors` says how to decode bytes that are not UTF-8, as in `bytes.decode`.
    """
    return (row for _, row in read_numbered_rows(files, holds_pairs, errors))


def read_numbered_rows(
    files: Sequence[TextFile], holds_pairs: bool = False, errors: str = "strict"
) -> Iterator[tuple[int, list[str]]]:
    """The rows of `read_rows`, each with its line number in the first file."""
    if not holds_pairs:
        return ((row[0][0], [text for _, text in row]) for row in in_step(files, read_sides(files, errors)))
    columns = [_pair_lines(files[0], errors), *read_sides(files[1:], errors, may_split=False)]
    rows = in_step(files, columns)
    return ((number, [*pair.split("\t"), *(text for _, text in others)]) for (number, pair), *others in rows)


def read_pairs_or_sources(file: TextFile) -> Iterator[list[str]]:
    """The texts of each line: two if the file holds pairs, and else one."""
    return (line.split("\t") for _, line in _pair_lines(file, "strict", may_lack_targets=True))


def read_sides(files: Sequence[TextFile], errors: str = "strict", may_split: bool = True) -> list[NumberedLines]:
    """The lines of each of some parallel files. Tabs and NULs become spaces, and blanks at a line's ends are dropped.

    A carriage return inside a line is a space too, unless the files show that it ends a line.
    """
    splits = cache(partial(_splits_at_carriage_returns, files))  # this reads all files again, so it is called lazily
    sides = [_split(file.lines(errors), lambda _: may_split and splits()) for file in files]
    return [((number, _cleaned(line)) for number, line in lines) for lines in sides]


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
            if item and item[1].strip(_BLANKS):
                ending = "goes on"  # a pipe may never end, so it is not counted
                if all(file.is_regular for file in files):
                    ending = f"has {count + extra + sum(later[index] is not None for later in rest):,}"
                cause = f"the files differ in length: this has {count:,} sentence{'s' * (count != 1)}"
                raise FileError(f"{cause}, but {files[index].name} {ending}", files[short].name)


def _cleaned(text: str) -> str:
    return text.strip(_BLANKS).replace("\t", " ").replace("\r", " ").replace("\0", " ")


def _split(lines: Iterable[tuple[int, str]], should_split: Callable[[list[str]], bool]) -> NumberedLines:
    """Number the lines anew, after splitting those at carriage returns whose pieces `should_split` accepts."""
    number = 0
    for _, line in lines:
        pieces = line.rstrip("\r").split("\r")
        for piece in pieces if len(pieces) == 1 or should_split(pieces) else [line]:
            number += 1
            yield number, piece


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
        return _Length(length.lines + 1, length.lines + 1 if line.strip(_BLANKS) else length.last_filled)

    with TextFile(file.path, file.name) as again:
        for number, line in again.lines("replace"):
            unsplit = longer(unsplit, line)
            for index, piece in enumerate(line.rstrip("\r").split("\r")):
                split = longer(split, piece)
                places = hash((places, number)) if index else places
    return unsplit, split, places


def _disagreement(lengths: Sequence[_Length]) -> tuple[bool, int]:
    """Whether `in_step` would refuse files of these lengths, and by how many lines their texts differ."""
    filled = [length.last_filled for length in lengths]
    return min(length.lines for length in lengths) < max(filled), max(filled) - min(filled)


def _pair_lines(file: TextFile, errors: str, may_lack_targets: bool = False) -> NumberedLines:
    """The lines of a file of pairs, each as a source, one tab and a target."""
    lines, ahead = tee(file.lines(errors))
    name = _usual_separator(list(islice((line for _, line in ahead if line.strip(_BLANKS)), SAMPLE_LINES)))
    del ahead  # otherwise `tee` would keep every line for it
    if name is None:
        if not may_lack_targets:
            raise FileError("this holds no pairs with a tab or ||| between them; name the target file too", file.name)
        yield from ((number, _cleaned(line)) for number, line in _split(lines, lambda _: True))
        return
    separator = _SEPARATORS[name]

    def are_pairs(pieces: list[str]) -> bool:
        return all(separator.search(piece) for piece in pieces if piece)

    for number, line in _split(lines, are_pairs):
        source, *others = map(_cleaned, separator.split(line.rstrip(_BLANKS)))
        if len(others) > 1:
            cause = f"the line has {len(others) + 1} fields; expected a source, {name} and a target"
            raise FileError(f"{cause}, so cut any other columns away", file.name, number)
        yield number, f"{source}\t{''.join(others)}"  # an editor may have trimmed the tab before an empty target


def _usual_separator(lines: list[str]) -> str | None:
    counts = {name: sum(bool(sign.search(line)) for line in lines) for name, sign in _SEPARATORS.items()}
    return None if 2 * max(counts.values()) < len(lines) else max(counts, key=counts.__getitem__)
