"""Compiles the regular expressions of `% pattern`. The `regex` module reads Python's syntax, and has a time limit."""

import re
from typing import Any

# The module unrolls counted repeats when it compiles them, which no time limit covers.
MAX_UNROLLED = 100_000
_PIECE = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*+\]|\{\s*([0-9]{1,20})[^{}]*\}|.", re.DOTALL)


def compiled_pattern(source: str) -> Any:
    """Raises ValueError, with a message for the grammar's author."""
    import regex  # Most grammars don't need it, and importing it would slow every start.

    if _unrolled_size(source) > MAX_UNROLLED:
        raise ValueError(f"the counted repeats of this pattern make more than {MAX_UNROLLED:,} characters")
    try:
        return regex.compile(source, regex.V0)
    except Exception as error:  # Besides its own error, the module raises KeyError and others for some mistakes.
        raise ValueError(f"this pattern is not a regular expression: {error}") from None


def _unrolled_size(source: str) -> int:
    sizes, latest = [0], 0  # of each open group, and of what a count would repeat
    for piece in _PIECE.finditer(source):
        if piece[0] == "(":
            sizes.append(0)
        elif piece[1]:
            sizes[-1] += latest * max(int(piece[1]) - 1, 0)
            latest = min(latest * max(int(piece[1]), 1), MAX_UNROLLED + 1)
        elif not piece[0].isspace():
            latest = sizes.pop() if piece[0] == ")" and len(sizes) > 1 else 1
            sizes[-1] += latest
    return sum(sizes)
