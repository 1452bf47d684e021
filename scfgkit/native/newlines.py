"""Counting the lines of a text."""

import cython
from cython.cimports.scfgkit.native.text import Text, find, take, text_of


def count_newlines(text: bytes) -> int:
    """The same as `text.count(b"\\n")`, but by memchr, which is several times as fast on long lines."""
    rest: Text = text_of(text)
    count: cython.Py_ssize_t = 0
    while (end := find(rest, ord("\n"))) < rest.size:
        take(cython.address(rest), end + 1)
        count += 1
    return count
