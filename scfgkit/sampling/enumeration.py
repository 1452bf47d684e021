"""Lists the pairs of a language, the shallowest first.

Each label has a layer for each depth: the distinct pairs that it derives at exactly that depth. A layer is made only
as far as it is read, so the first pairs come at once, however many there are.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from scfgkit.errors import ConfigError
from scfgkit.sampling.label_index import LabelIndex
from scfgkit.sampling.templates import Row, Template, Templates

LONGEST_TEXT = 10_000_000  # characters; targets that repeat a gap can double with each rule

Item = tuple[str, str, str]  # a source, a target and a tree, each with a space before it


class _Layer:
    """Any number of readers can be at different places in it."""

    def __init__(self, source: Iterator[Item]) -> None:
        self._source = source
        self._items: list[Item] = []
        self._is_whole = False

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items) if self._is_whole else self._read()

    def __bool__(self) -> bool:
        return bool(self._items) or self._grow()

    def _read(self) -> Iterator[Item]:
        place = 0
        while place < len(self._items) or self._grow():
            yield self._items[place]
            place += 1

    def _grow(self) -> bool:
        if (item := next(self._source, None)) is None:
            self._is_whole = True
        else:
            self._items.append(item)
        return not self._is_whole


class Lister:
    def __init__(self, index: LabelIndex, min_depth: int, max_depth: int, with_trees: bool) -> None:
        self._index = index
        self._depths = range(min_depth, max_depth + 1)
        self._with_trees = with_trees
        self._layer = cache(lambda label, depth: _Layer(self._distinct(label, depth)))
        # A pair that a label derives again, deeper, can only matter for reaching the least depth.
        self._seen: defaultdict[tuple[str, int], dict[tuple[str, str], int]] = defaultdict(dict)

    def rows(self, label: str) -> Iterator[Row]:
        """Each pair that has a derivation within the depths, at least once."""
        try:
            for depth in self._depths:
                for source, target, tree in self._derived(label, depth):
                    yield (source[1:], target[1:], depth, tree[1:]) if self._with_trees else (source[1:], target[1:])
        except RecursionError:
            raise ConfigError("the derivations are too deep to list; lower the depth") from None

    def _distinct(self, label: str, depth: int) -> Iterator[Item]:
        seen = self._seen[label, depth if self._depths.start > 1 else 0]
        for item in self._derived(label, depth):
            if seen.get(pair := item[:2], depth + 1) > depth:
                seen[pair] = depth
                yield item

    def _derived(self, label: str, depth: int) -> Iterator[Item]:
        """One gap is the first that is just one level less deep. Those before it are shallower still."""
        for gaps, rules in self._index.families(label):
            if not gaps and depth == 1:
                yield from (item for rule in rules() for item in self._filled(rule, []))
            for first, deepest in enumerate(gaps if depth > 1 else ()):
                if not self._layer(deepest, depth - 1):
                    continue
                choices = [(gap, range(1, depth - (index < first))) for index, gap in enumerate(gaps)]
                choices[first] = (deepest, range(depth - 1, depth))
                if all(any(self._layer(gap, each) for each in depths) for gap, depths in choices):
                    for rule in rules():
                        yield from self._filled(rule, choices)

    def _filled(self, rule: Templates, choices: list[tuple[str, range]]) -> Iterator[Item]:
        source, target = _format(rule.source, 0).format, _format(rule.target, 1).format
        tree = _format(rule.tree if self._with_trees else [], 2).format
        for children in self._product(choices):
            item = source(*children), target(*children), tree(*children)
            if max(map(len, item)) > LONGEST_TEXT:
                raise ConfigError(f"a pair has over {LONGEST_TEXT:,} characters; lower the maximum depth")
            yield item

    def _product(self, choices: list[tuple[str, range]]) -> Iterator[tuple[Item, ...]]:
        """`itertools.product` would read every layer to its end first."""
        if not choices:
            yield ()
            return
        label, depths = choices[-1]
        for others in self._product(choices[:-1]):
            for depth in depths:
                for item in self._layer(label, depth):
                    yield (*others, item)


def _format(template: Template, field: int) -> str:
    return "".join(
        piece.replace("{", "{{").replace("}", "}}") if isinstance(piece, str) else f"{{{piece}[{field}]}}"
        for piece in template
    )
