"""Lists the pairs of a language, the shallowest first.

Each label has a layer for each depth: the distinct pairs that it derives at exactly that depth. A layer is made only
as far as it is read, so the first pairs come at once, however many there are.
"""

from collections import defaultdict
from collections.abc import Iterator, Sized
from functools import cache

from scfgkit.derivations.tree_text import finished_tree
from scfgkit.errors import ConfigError
from scfgkit.sampling.label_index import LabelIndex
from scfgkit.sampling.templates import Row, Template, Templates

MAX_CHARACTERS = 30_000_000  # in a source, target and tree together; they can double with each level
# A pair can have exponentially many derivations, so listing is refused after this much work without a new pair. A step
# is filling one gap, or writing 64 characters. A long list may have a long run of repeats, so each pair adds steps.
MAX_IDLE_STEPS, IDLE_STEPS_PER_PAIR = 5_000_000, 100
MAX_UNMEASURED_GAPS = 16  # the text of a rule that writes more gaps is measured before it is built

Item = tuple[str, str, str]  # a source, a target and a tree, each with a space before it


class _Layer:
    """A list that is filled from an iterator on demand. Several readers can be at different places in it."""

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
    """Lists a label's pairs. The caller keeps the distinct ones in `found`, whose growth shows progress."""

    def __init__(self, index: LabelIndex, min_depth: int, max_depth: int, with_trees: bool, found: Sized) -> None:
        self._index = index
        self._found, self._found_before = found, -1
        self._steps_left = 0
        self._depths = range(min_depth, max_depth + 1)
        self._with_trees = with_trees
        self._layer = cache(lambda label, depth: _Layer(self._distinct(label, depth)))
        # A label's pairs, with their lowest depth. With a minimum depth, deeper repeats count, so depths are apart.
        self._seen: defaultdict[tuple[str, int], dict[tuple[str, str], int]] = defaultdict(dict)

    def rows(self, label: str) -> Iterator[Row]:
        """Each pair that has a derivation within the depths, at least once."""
        try:
            for depth in self._depths:
                for source, target, tree in self._derived(label, depth):
                    pair = source[1:], target[1:]
                    yield (*pair, depth, finished_tree(tree)) if self._with_trees else pair
        except RecursionError:
            raise ConfigError("the derivations are too deep, or a rule has too many gaps, to list them") from None

    def _distinct(self, label: str, depth: int) -> Iterator[Item]:
        seen = self._seen[label, depth if self._depths.start > 1 else 0]
        for item in self._derived(label, depth):
            if seen.get(pair := item[:2], depth + 1) > depth:
                seen[pair] = depth
                yield item

    def _derived(self, label: str, depth: int) -> Iterator[Item]:
        """The derivations of exactly this depth, by which gap is the first to have the depth `depth - 1`."""
        for gaps, rules in self._index.families(label):
            self._spend(1 + len(gaps))
            if not gaps and depth == 1:
                yield from (item for rule in rules() for item in self._filled(rule, []))
            for first, deepest in enumerate(gaps if depth > 1 else ()):
                if not self._layer(deepest, depth - 1):
                    continue
                self._spend(len(gaps))
                choices = [(gap, range(1, depth - (index < first))) for index, gap in enumerate(gaps)]
                choices[first] = (deepest, range(depth - 1, depth))
                if all(any(self._layer(gap, each) for each in depths) for gap, depths in choices):
                    for rule in rules():
                        yield from self._filled(rule, choices)

    def _filled(self, rule: Templates, choices: list[tuple[str, range]]) -> Iterator[Item]:
        source, target = _format(rule.source, 0).format, _format(rule.target, 1).format
        tree = _format(rule.tree if self._with_trees else [], 2).format
        templates = [rule.source, rule.target, rule.tree if self._with_trees else []]
        uses = [(gap, field) for field in range(3) for gap in templates[field] if isinstance(gap, int)]
        is_wide, steps = len(uses) > MAX_UNMEASURED_GAPS, 1 + len(uses)
        for children in self._product(choices):
            if is_wide and sum([len(children[gap][field]) for gap, field in uses]) > MAX_CHARACTERS:
                raise _too_long()
            item = source(*children), target(*children), tree(*children)
            if (size := len(item[0]) + len(item[1]) + len(item[2])) > MAX_CHARACTERS:
                raise _too_long()
            self._spend(steps + size // 64)
            yield item

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left >= 0:
            return
        if len(self._found) == self._found_before:
            cause = f"listing found no new pair in over {MAX_IDLE_STEPS:,} steps, so the list may be incomplete"
            raise ConfigError(f"{cause}; lower the maximum depth, or draw random pairs", self._index.table.name)
        self._found_before = len(self._found)
        self._steps_left = MAX_IDLE_STEPS + IDLE_STEPS_PER_PAIR * len(self._found)

    def _product(self, choices: list[tuple[str, range]]) -> Iterator[tuple[Item, ...]]:
        """Every way to fill the gaps. Unlike `itertools.product`, this reads each layer only as far as it must."""
        if not choices:
            yield ()
            return
        label, depths = choices[-1]
        for others in self._product(choices[:-1]):
            for depth in depths:
                for item in self._layer(label, depth):
                    yield (*others, item)


def _too_long() -> ConfigError:
    return ConfigError(f"a pair has over {MAX_CHARACTERS:,} characters; lower the maximum depth")


def _format(template: Template, field: int) -> str:
    """A format string whose arguments are the Items that fill the gaps."""
    return "".join(
        piece.replace("{", "{{").replace("}", "}}") if isinstance(piece, str) else f"{{{piece}[{field}]}}"
        for piece in template
    )
