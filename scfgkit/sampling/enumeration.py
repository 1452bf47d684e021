"""Lists the pairs of a language, the shallowest first.

Each label has a layer for each depth: the pairs that it derives at that depth and at no lower one. A layer is made only
as far as it is read, so the first pairs come at once, however many there are. Under a minimum depth, the deepest gap of
each rule is filled from a layer `with_repeats`, which has every pair that can be derived at exactly its depth.

A generator that needs another item of a layer yields that layer, and `_grow` runs the layer's own generator. So the
depth of a derivation is not bounded by Python's stack.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sized
from functools import cache
from hashlib import blake2b

import numpy as np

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
    """The items that `source` has yielded so far. Several readers can be at different places in it."""

    def __init__(self, depth: int, source: "Steps") -> None:
        self.depth, self.source = depth, source
        self.items: list[Item] = []
        self.is_whole = False


Steps = Iterator[Item | _Layer]  # items, and the layers that must grow before the next item can be made


class _Writer:
    """Writes a rule's item from the items in its gaps."""

    def __init__(self, rule: Templates, with_tree: bool) -> None:
        templates = [rule.source, rule.target, rule.tree if with_tree else []]
        self.uses = [(gap, field) for field in range(3) for gap in templates[field] if isinstance(gap, int)]
        self._source, self._target, self._tree = (_format(templates[field], field).format for field in range(3))

    def write(self, children: list[Item]) -> Item:
        is_wide = len(self.uses) > MAX_UNMEASURED_GAPS
        if is_wide and sum([len(children[gap][field]) for gap, field in self.uses]) > MAX_CHARACTERS:
            raise _too_long()
        return self._source(*children), self._target(*children), self._tree(*children)


class Lister:
    """Lists a label's pairs. The caller keeps the distinct ones in `found`, whose growth shows progress."""

    def __init__(self, index: LabelIndex, min_depth: int, max_depth: int, with_trees: bool, found: Sized) -> None:
        self._index = index
        self._found, self._found_before = found, -1
        self._steps_left = 0
        self._depths = range(min_depth, max_depth + 1)
        self._with_trees = with_trees
        # For each depth and label, whether the label has a derivation of exactly that depth; and of any so far.
        self._has_depth = [np.zeros(len(index.label_ids), bool)]
        self._has_any = self._has_depth[0]
        self._layers: defaultdict[str, list[_Layer]] = defaultdict(list)  # by depth, for the depths that a label has
        self._layer_with_repeats = cache(
            lambda label, depth: _Layer(depth, self._distinct(label, depth + self._lag(label), True))
        )
        self._layered_depth: defaultdict[str, int] = defaultdict(int)
        self._seen: defaultdict[str, dict[tuple[str, str], int]] = defaultdict(dict)  # each pair's lowest depth

    def rows(self, label: str) -> Iterator[Row]:
        """Each pair that has a derivation within the depths, at least once."""
        for depth in range(1, self._depths.stop):
            self._add_depth()
            if depth in self._depths and self._has_depth[depth][self._index.label_ids[label]]:
                for step in self._derived(label, depth, self._depths.start > 1):
                    if isinstance(step, _Layer):
                        _grow(step)
                    else:
                        pair = step[0][1:], step[1][1:]
                        yield (*pair, depth, finished_tree(step[2])) if self._with_trees else pair

    def _add_depth(self) -> None:
        """Find the labels of the next depth: a rule's gaps must all have a derivation, and one must be just as deep."""
        deepest, is_first = self._has_depth[-1], len(self._has_depth) == 1
        found, is_auxiliary = np.zeros_like(deepest), self._index.is_auxiliary
        is_growing = is_first or deepest.any()
        while is_growing:  # An auxiliary label has the depth of the rule above it, so it is needed at this depth.
            deep_gaps = np.where(is_auxiliary, found, deepest)
            for part in self._index.parts:
                lacking = np.bincount(part.gap_families, ~(self._has_any | deep_gaps)[part.gap_labels], len(part.lhs))
                deep = np.bincount(part.gap_families, deep_gaps[part.gap_labels], len(part.lhs))
                found[part.lhs[(lacking == 0) & ((deep > 0) | is_first)]] = True
            is_growing = (found & is_auxiliary & ~deep_gaps).any()
        self._has_depth.append(found)
        self._has_any = self._has_any | found

    def _lag(self, label: str) -> int:
        """1 for an auxiliary label, whose own rule does not count in the depth of its layers."""
        return int(self._index.is_auxiliary[self._index.label_ids[label]])

    def _layers_below(self, label: str, depth: int) -> list[_Layer]:
        layers, lag = self._layers[label], self._lag(label)
        for each in range(self._layered_depth[label] + 1, depth + lag):
            self._layered_depth[label] = each
            if self._has_depth[each][self._index.label_ids[label]]:
                layers.append(_Layer(each - lag, self._distinct(label, each, False)))
        return [layer for layer in layers if layer.depth < depth]

    def _distinct(self, label: str, depth: int, with_repeats: bool) -> Steps:
        seen = {} if with_repeats else self._seen[label]
        for step in self._derived(label, depth, with_repeats):
            if isinstance(step, _Layer):
                yield step
            elif seen.get(pair := step[:2], depth + 1) > depth:
                seen[pair] = depth
                yield step

    def _derived(self, label: str, depth: int, with_repeats: bool) -> Steps:
        """The derivations of exactly this depth, by which gap is the first to have the depth `depth - 1`."""
        for gaps, rules in self._index.families(label):
            self._spend(1 + len(gaps))
            if not gaps and depth == 1:
                yield from (self._written(_Writer(rule, self._with_trees), []) for rule in rules())
            choices = [self._layers_below(gap, depth) for gap in gaps]
            for layers in choices:
                if not (yield from _has_items(layers)):
                    break
            else:
                prefixes: set[object] = set()
                for first, layers in enumerate(choices):
                    choices[first] = [layers[-1]] if layers[-1].depth == depth - 1 else []
                    if with_repeats and choices[first]:
                        choices[first] = [self._layer_with_repeats(gaps[first], depth - 1)]
                    if (yield from _has_items(choices[first])):
                        for rule in rules():
                            yield from self._filled(_Writer(rule, self._with_trees), choices, first, prefixes)
                    choices[first] = [layer for layer in layers if layer.depth < depth - 1]
                    if not (yield from _has_items(choices[first])):
                        break

    def _filled(self, rule: _Writer, choices: list[list[_Layer]], first: int, prefixes: set[object]) -> Steps:
        """Fill a rule's gaps in every way, depth first. `first` is the first gap whose item is of the greatest depth.

        Ways to fill the first gaps are often many, and write few different texts. So the search goes on from each text
        only once. `prefixes` has a digest of each, in which every open gap is written as its number between newlines.
        """
        blanks = [(f"\n{gap}\n", f"\n{gap}\n", "") for gap in range(len(choices))]
        children, readers = blanks.copy(), [_read(choices[0])]
        branching: set[int] = set()  # the gaps that have had a second item; only before those is a test worthwhile

        def is_new_prefix(length: int) -> bool:
            source, target, _ = self._written(rule, children)
            known = len(prefixes)
            digest = blake2b(f"{source}\n\n\n{target}".encode(), digest_size=15).digest()
            prefixes.add((first if length <= first else -1, digest))
            return len(prefixes) > known

        while readers:
            gap = len(readers) - 1
            for step in readers[gap]:
                if isinstance(step, _Layer):
                    yield step
                    continue
                if children[gap] is not blanks[gap]:
                    branching.add(gap)
                children[gap] = step
                if gap + 1 == len(choices):
                    yield self._written(rule, children)
                elif gap == 0 or gap + 1 not in branching or is_new_prefix(gap + 1):
                    readers.append(_read(choices[gap + 1]))
                    break
            else:
                readers.pop()
                children[gap] = blanks[gap]

    def _written(self, rule: _Writer, children: list[Item]) -> Item:
        item = rule.write(children)
        if (size := len(item[0]) + len(item[1]) + len(item[2])) > MAX_CHARACTERS:
            raise _too_long()
        self._spend(1 + len(rule.uses) + size // 64)
        return item

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left >= 0:
            return
        if len(self._found) == self._found_before:
            cause = f"listing found no new pair in over {MAX_IDLE_STEPS:,} steps, so the list may be incomplete"
            raise ConfigError(f"{cause}; lower the maximum depth, or draw random pairs", self._index.table.name)
        self._found_before = len(self._found)
        self._steps_left = MAX_IDLE_STEPS + IDLE_STEPS_PER_PAIR * len(self._found)


def _grow(layer: _Layer) -> None:
    """Add one item to a layer, or find that it is whole."""
    waiting = [layer]
    while waiting:
        step = next(waiting[-1].source, None)
        if isinstance(step, _Layer):
            waiting.append(step)
        elif step is None:
            waiting.pop().is_whole = True
        else:
            waiting.pop().items.append(step)


def _read(layers: list[_Layer]) -> Steps:
    for layer in layers:
        items, place = layer.items, 0
        while place < len(items) or not layer.is_whole:
            if place < len(items):
                yield items[place]
                place += 1
            else:
                yield layer


def _has_items(layers: list[_Layer]) -> Generator[_Layer, None, bool]:
    for step in _read(layers):
        if not isinstance(step, _Layer):
            return True
        yield step
    return False


def _too_long() -> ConfigError:
    return ConfigError(f"a pair has over {MAX_CHARACTERS:,} characters; lower the maximum depth")


def _format(template: Template, field: int) -> str:
    """A format string whose arguments are the Items that fill the gaps."""
    return "".join(
        piece.replace("{", "{{").replace("}", "}}") if isinstance(piece, str) else f"{{{piece}[{field}]}}"
        for piece in template
    )
