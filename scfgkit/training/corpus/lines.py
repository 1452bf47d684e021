"""The lines of a corpus's files: what counts as blank, and where a carriage return ends one."""

from collections.abc import Callable, Iterable, Iterator

NumberedLines = Iterator[tuple[int, str]]

BLANKS = " \t\r\n\0\ufeff"  # files that were concatenated can have a byte-order mark on any line


def one_line(text: str) -> str:
    return text.strip(BLANKS).replace("\t", " ").replace("\r", " ").replace("\n", " ").replace("\0", " ")


def without_markers(line: str) -> str:
    """A sentence without the <s> and </s> that some toolkits want around it."""
    words = line.strip(BLANKS)
    return words[3:-4].strip(BLANKS) if words.startswith("<s>") and words.endswith("</s>") else line


def split_at_returns(lines: Iterable[tuple[int, str]], should_split: Callable[[list[str]], bool]) -> NumberedLines:
    """Split the lines at carriage returns if `should_split` accepts the pieces. Each piece counts as a line."""
    added = 0
    for number, line in lines:
        pieces = line.rstrip("\r").split("\r")
        for index, piece in enumerate(pieces if len(pieces) == 1 or should_split(pieces) else [line]):
            added += index > 0
            yield number + added, piece
