"""Arguments become plain Python values, or are refused by name."""

import io
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from scfgkit import ConfigError, arguments

CASES = {
    "whole number": (
        partial(arguments.as_whole_number, least=1, most=9),
        [(1, 1), (np.uint8(9), 9), (np.array(3), 3)],
        [0, 10, 2.0, "2", True, np.True_, None, np.array([2])],
    ),
    "number": (
        partial(arguments.as_number, least=0),
        [(0, 0.0), (np.float32(0.5), 0.5), (Fraction(1, 4), 0.25)],
        [-1, "1", np.str_("1"), float("nan"), float("inf"), 10**400, 1j, np.complex64(1), True, None, np.ones(1)],
    ),
    "flag": (arguments.as_flag, [(np.True_, True), (0, False), (None, False)], ["false", [], 0.5, np.ones(2)]),
    "size": (arguments.as_size, [("2K", 2048), (np.int64(7), 7), (1e9, 10**9)], [0, -1, "much", None, True, [1]]),
    "text": (arguments.as_text, [("a", "a"), (np.str_("a"), "a")], [b"a", ["a"], None, 1]),
    "choice": (
        partial(arguments.as_choice, choices=("a", "b", None)),
        [(np.str_("b"), "b"), (None, None)],
        ["c", ["a"], np.array(["a", "b"])],
    ),
    "function": (arguments.as_function, [(len, len)], ["len", None]),
    "path": (arguments.as_path, [(Path("a"), "a"), (b"a", "a"), (np.str_("a"), "a")], [0, None, ["a"], "a\0"]),
    "paths": (
        arguments.as_paths,
        [("ab", ["ab"]), ((Path("a"), "b"), ["a", "b"]), (np.array(["a"]), ["a"])],
        [None, 3, ["a", 3], io.StringIO("a\n")],
    ),
    "texts": (
        lambda name, value: list(arguments.as_texts(name, value)),
        [(np.array(["a b"]), ["a b"]), (io.StringIO("a\n"), ["a\n"])],
        ["ab", b"ab", None, Path("a"), ["a", None], [["a"]]],
    ),
}


@pytest.mark.parametrize("kind", CASES)
def test_values_are_converted_or_refused(kind):
    check, good, bad = CASES[kind]
    for given, expected in good:
        assert repr(check("thing", given)) == repr(expected)
    for given in bad:
        with pytest.raises(ConfigError, match="thing"):
            check("thing", given)
