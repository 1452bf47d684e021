"""Word lattices in PLF. The text looks like Python, but is only ever read as data.

((('a', -0.1, 1), ('b', {'Name': 2}, 2),), (('c', 1),),)

A lattice is a list of nodes, a node is a list of arcs, and an arc has a word, its scores and the nodes that it skips.
"""

import math
import re
from collections.abc import Callable, Iterator

from scfgkit.errors import InputError
from scfgkit.files.reading import NUMBER, split_words
from scfgkit.inputs.lattice import Arc, Features, Lattice

EMPTY_WORDS = ("*EPS*", "<epsilon>")
MAX_ARCS = 100_000  # This counts the arcs that are left once the empty ones are removed.

_LOOKS_LIKE_PLF = re.compile(r"""\(\(\(\S|\(\s*\(\s*\(\s*['"][^ ]""")
_SPACE = re.compile(r"[ \t\r\n]*")
_STRING = re.compile(r"""'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)\"""")


def looks_like_plf(text: str) -> bool:
    return bool(_LOOKS_LIKE_PLF.match(text))


def read_plf(text: str, score_name: Callable[[int], str | None], max_nodes: int) -> Lattice:
    """`score_name` names an arc's nth bare score; None drops it."""
    reader = _Reader(text)
    nodes: list[list[Arc]] = []
    for node in reader.items("(", ")"):
        if node >= max_nodes:
            raise InputError(f"the lattice has more nodes than the maximum length of {max_nodes}")
        nodes.append([_read_arc(reader, node, score_name) for _ in reader.items("(", ")")])
    if reader.position < len(text):
        raise reader.error("the end of the line")
    if beyond := next((arc for arcs in nodes for arc in arcs if arc.end > len(nodes)), None):
        raise InputError(f"malformed lattice: the arc {beyond.word!r} jumps past the last node")
    return _without_empty_arcs(nodes)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def error(self, expected: str) -> InputError:
        return InputError(f"malformed lattice: expected {expected} at character {self.position + 1}")

    def is_at(self, sign: str) -> bool:
        return self.text.startswith(sign, self.position)

    def skip(self, sign: str) -> None:
        if not self.is_at(sign):
            raise self.error(repr(sign))
        self._move_to(self.position + 1)

    def items(self, opening: str, closing: str) -> Iterator[int]:
        """Yield the index of each item of a bracketed list. The caller must read the item before it asks for more."""
        self.skip(opening)
        index = 0
        while not self.is_at(closing):
            yield index
            index += 1
            if not self.is_at(closing):
                self.skip(",")
        self.skip(closing)

    def word(self) -> str:
        match = _STRING.match(self.text, self.position)
        word = re.sub(r"\\(.)", r"\1", match[1] or match[2] or "") if match else ""
        if not match or split_words(word) != [word]:
            raise self.error("one word in quotes")
        self._move_to(match.end())
        return word

    def number(self) -> float:
        match = NUMBER.match(self.text, self.position)
        if not match or not math.fabs(float(match[0])) < 1e15:
            raise self.error("a number")
        self._move_to(match.end())
        return float(match[0])

    def _move_to(self, position: int) -> None:
        self.position = _SPACE.match(self.text, position).end()  # type: ignore[union-attr]


def _read_arc(reader: _Reader, start: int, score_name: Callable[[int], str | None]) -> Arc:
    word = ""
    numbers: list[float] = []
    features: list[tuple[str | None, float]] = []
    for index in reader.items("(", ")"):
        if index == 0:
            word = reader.word()
        elif reader.is_at("{"):
            for _ in reader.items("{", "}"):
                name = reader.word()
                reader.skip(":")
                features.append((name, reader.number()))
        else:
            numbers.append(reader.number())
    if not numbers or numbers[-1] < 1 or not numbers[-1].is_integer():
        raise reader.error("the arc to end with a jump of 1 or more nodes, just before")
    features += [(score_name(index), score) for index, score in enumerate(numbers[:-1])]
    return Arc(
        start, start + int(numbers[-1]), word, tuple((name, value) for name, value in features if name and value)
    )


def _without_empty_arcs(nodes: list[list[Arc]]) -> Lattice:
    """Merge each run of empty arcs into the next word or the ending, which keeps every path exactly once."""
    last = len(nodes)
    arcs: list[Arc] = []
    endings: list[tuple[int, Features]] = []
    reached = {0}
    steps = 0
    for start in range(last + 1):
        routes: list[tuple[int, Features]] = [(start, ())] if start in reached else []
        while routes:
            node, cost = routes.pop()
            if node == last:
                endings.append((start, cost))
                continue
            if (steps := steps + len(nodes[node])) > MAX_ARCS:
                raise InputError(f"the lattice has more than {MAX_ARCS:,} arcs, counting each way over its empty ones")
            for arc in nodes[node]:
                if arc.word in EMPTY_WORDS:
                    routes.append((arc.end, _summed(cost, arc.features)))
                else:
                    arcs.append(Arc(start, arc.end, arc.word, _summed(cost, arc.features)))
                    reached.add(arc.end)
    if not endings:
        raise InputError("malformed lattice: no path reaches the last node")
    return Lattice(arcs, last, endings)


def _summed(first: Features, second: Features) -> Features:
    totals = dict(first)
    for name, value in second:
        totals[name] = totals.get(name, 0) + value
    return tuple(totals.items())
