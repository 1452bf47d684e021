"""Reads a line of word alignment, such as `0-0 1-2 2-1`."""

import re

from scfgkit.errors import InputError
from scfgkit.files.reading import split_words

_POINT = re.compile(r"[0-9]{1,9}[-pP?][0-9]{1,9}")  # p and ? mark a possible link, which counts as any other
_LINKS_TO_SPACES = str.maketrans("-pP?", "    ")
_POINTS = re.compile(rf"[ \t\r]*+(?:{_POINT.pattern}(?:[ \t\r]++|$))*+")


def read_points(text: str, source_length: int, target_length: int) -> list[int]:
    """The positions of all points in one flat list: source, target, source, target and so on."""
    if not _POINTS.fullmatch(text):
        culprit = next(word for word in split_words(text) if not _POINT.fullmatch(word))
        raise InputError(f"{culprit[:60]!r} is not an alignment point; expected source-target positions, as in 0-0 1-2")
    points = list(map(int, text.translate(_LINKS_TO_SPACES).split()))
    if points and (max(points[::2]) >= source_length or max(points[1::2]) >= target_length):
        pairs = zip(points[::2], points[1::2], strict=True)
        i, j = next((i, j) for i, j in pairs if i >= source_length or j >= target_length)
        raise InputError(
            f"the alignment point {i}-{j} is outside its sentence pair of {source_length} source and "
            f"{target_length} target words; points are source-target, from 0"
        )
    return points
