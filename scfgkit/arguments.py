"""Checks of the library's arguments. Each returns a plain Python value, or raises ConfigError.

`name` completes "the ... must be". NumPy's scalars and arrays pass, and NumPy is not imported.
"""

import math
import operator
import os
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from typing import Any, TypeVar

from scfgkit.errors import ConfigError
from scfgkit.files.reading import NUMBER, Progress, no_progress
from scfgkit.files.sizes import parse_size

Value = TypeVar("Value")


def wrong_argument(name: str, expected: str, value: object) -> ConfigError:
    return ConfigError(f"the {name} must be {expected}, not {reprlib.repr(value)}")


def as_whole_number(name: str, value: Any, least: int | None = 0, most: int | None = None) -> int:
    with suppress(TypeError):
        number = operator.index(value)
        is_in_range = (least is None or number >= least) and (most is None or number <= most)
        if is_in_range and not isinstance(_plain(value), bool):
            return number
    raise wrong_argument(name, f"a whole number{_range(least, most)}", value)


def as_number(name: str, value: Any, least: float | None = None, most: float | None = None) -> float:
    """A finite number within the bounds."""
    plain = _plain(value)
    if hasattr(plain, "__float__") and not isinstance(plain, bool | str) and not getattr(plain, "ndim", 0):
        with suppress(TypeError, ValueError, OverflowError):
            number = float(plain)
            if math.isfinite(number) and (least is None or number >= least) and (most is None or number <= most):
                return number
    raise wrong_argument(name, f"a{' finite' * (most is None)} number{_range(least, most)}", value)


def as_flag(name: str, value: Any) -> bool:
    """A Boolean, which None or an integer may stand for. A string is refused, since "false" would be true."""
    if value is None or isinstance(_plain(value), int):
        return bool(value)
    raise wrong_argument(f"flag {name}", "True or False", value)


def as_size(name: str, value: Any) -> int:
    """An amount of memory such as "512M", as a number of bytes."""
    try:
        return parse_size(_plain(value))
    except ConfigError:
        raise ConfigError(f"{reprlib.repr(value)} is not an amount of memory; write the {name} as 512M or 2G") from None


def as_text(name: str, value: Any) -> str:
    if isinstance(text := _plain(value), str):
        return text
    raise wrong_argument(name, "a string", value)


def as_choice(name: str, value: Any, choices: Sequence[Value]) -> Value:
    """One of the `choices`, which are strings or None."""
    if (value is None or isinstance(value, str)) and value in choices:
        return choices[choices.index(value)]
    *others, last = (str(choice) for choice in choices if choice is not None)
    raise wrong_argument(name, f"{', '.join(others)} or {last}" if others else last, value)


def as_function(name: str, value: Any) -> Callable[..., Any]:
    if not callable(value):
        raise wrong_argument(name, "a function", value)
    function: Callable[..., Any] = value
    return function


def as_progress(value: Any) -> Progress:
    return no_progress if value is None or value is False else as_function("progress callback", value)


def as_path(name: str, value: Any) -> str:
    """A path as a string. A number is refused, though `open` would take it for a file descriptor."""
    with suppress(TypeError, UnicodeError):
        if b"\0" not in os.fsencode(value):
            return os.fsdecode(_plain(value))
    raise wrong_argument(name, "a path", value)


def as_items(name: str, value: Any, expected: str = "a list") -> Iterator[Any]:
    """An iterator over any iterable but a string, whose items would be its letters."""
    if isinstance(value, str | bytes | bytearray):
        raise ConfigError(f"the {name} must be {expected}, not one string")
    try:
        return iter(value)
    except TypeError:
        raise wrong_argument(name, expected, value) from None


def as_texts(name: str, value: Any) -> Iterator[str]:
    """An iterator over strings. Each item is checked only when it is reached, so a stream is not read ahead."""
    items = as_items(name, value, "a list of strings or an open file")
    return (as_text(f"item {number} of the {name}", item) for number, item in enumerate(items, 1))


def as_paths(name: str, value: Any) -> list[str]:
    """A list of paths, from one path or an iterable of them."""
    if isinstance(value, str | bytes | os.PathLike):
        return [as_path(name, value)]
    expected = "a path or a list of paths"
    if hasattr(value, "read"):  # an open file's lines are no paths
        raise wrong_argument(name, expected, value)
    items = as_items(name, value, expected)
    return [as_path(f"item {number} of the {name}", item) for number, item in enumerate(items, 1)]


def as_weights(name: str, value: Any) -> str | dict[str, tuple[float, ...]]:
    """The path of a weights file, or each feature's weights."""
    if isinstance(value, str | bytes | os.PathLike):
        return as_path(name, value)
    if not isinstance(value, Mapping):
        raise wrong_argument(name, "a path, or a dict of names and numbers", value)
    return {as_text("name of a weight", key): _numbers(f"weight of {key}", each) for key, each in value.items()}


def _numbers(name: str, value: Any) -> tuple[float, ...]:
    """One number, or a list of them. A list may hold numbers as strings, as `line.split()` gives them."""
    if isinstance(_plain(value), str | bytes | bytearray | Set | Mapping):
        raise wrong_argument(name, "a number or a list of numbers", value)
    if not isinstance(_plain(value), Iterable):
        return (as_number(name, value),)
    spelled = (float(each) if isinstance(each, str) and NUMBER.fullmatch(each.strip()) else each for each in value)
    return tuple(as_number(name, each) for each in spelled)


def _plain(value: Any) -> Any:
    """The Python value of a NumPy scalar."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def _range(least: float | None, most: float | None) -> str:
    if least is None:
        return "" if most is None else f" of at most {most}"
    return f" of {least} or more" if most is None else f" from {least} to {most}"
