"""What can follow the start of a sentence, and where an input leaves the grammar's language."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from scfgkit.cfg.plain_grammar import Word, side_of, usable_rules
from scfgkit.cfg.prefix_parser import PrefixParser, TooManyStepsError
from scfgkit.errors import ConfigError, InputError
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.unfinished import unfinished_matches
from scfgkit.model.model import SENTENCE_END, SENTENCE_START, WHOLE, Model
from scfgkit.rules.declarations import JOIN, MARKERS, unescaped

MAX_STEPS = 300_000  # of one parse that only explains an error; at most about a second


class Outlook(NamedTuple):
    """What can follow some tokens."""

    expected: list[str]  # words, and the labels of open classes, in order
    can_end: bool

    def __bool__(self) -> bool:
        return bool(self.expected) or self.can_end


class Departure(NamedTuple):
    """The longest start of an input that some sentence has."""

    tokens: list[str]  # all of the input's, as typed
    position: int  # the length of that start
    outlook: Outlook


class Predictor:
    """Follows inputs through the source side of a model, whatever its limits."""

    def __init__(self, model: Model) -> None:
        if model.copy_rules.values:
            raise ConfigError(
                "any word can come next, since this decoder copies unknown words; give goal= or glue=False"
            )
        self._declared = model.inputs.declared
        classes = self._declared.declarations.classes if self._declared else ()
        self.open_labels = {each.label for each in classes}
        self._wildcards = {each.label for each in classes if each.kind == "wildcard"}
        rules = usable_rules(model, self.open_labels)
        goals = [model.goal, WHOLE] if model.goal else sorted({rule.lhs for rule in rules})
        self._parser = PrefixParser(side_of(rules, "source", goals))

    def outlook(
        self, text: str, read: Callable[[str], Lattice], entries: EntryIndex | None, max_steps: float = math.inf
    ) -> Outlook:
        """`read` makes the lattice of a text. `entries` are those of the call's lists."""
        after = cache(lambda end: self._symbols_after(read(text[:end]), max_steps))
        words = set()
        if declared := self._declared:
            indexes = [each for each in (*declared.indexes, declared.skipped, entries) if each]
            for start, label, word in unfinished_matches(declared.declarations, indexes, text):
                if label in after(start) if label else after(start):
                    words.add(unescaped(word) or label)
        return self._outlook(after(len(text)), words)

    def departure(
        self, text: str, lattice: Lattice, read: Callable[[str], Lattice], entries: EntryIndex | None
    ) -> Departure | None:
        """None if the input is a sentence, if it is no plain row of tokens, or if finding out would take too long."""
        if self._declared:
            declarations = self._declared.declarations
            keys, starts, ends, punctuation = declarations.tokens(text)
            # As in spans, punctuation that no rule reads is not counted.
            unread = {index for index in punctuation if keys[index] not in declarations.signs}
            spans = [span for index, span in enumerate(zip(starts, ends, strict=True)) if index not in unread]
            tokens, cuts = [text[start:end] for start, end in spans], [0, *(end for _, end in spans[:-1]), len(text)]
        elif lattice.is_plain and lattice.labels is None and not lattice.rules:
            tokens = [arc.word for arc in lattice.arcs]
        else:
            return None

        @cache
        def after(count: int) -> Outlook:
            if self._declared:
                return self.outlook(text[: cuts[count]], read, entries, MAX_STEPS)
            return self._outlook(self._symbols_after(Lattice.of_words(tokens[:count]), MAX_STEPS), set())

        try:
            if after(len(tokens)).can_end or not after(0):
                return None
            position = bisect_left(range(1, len(tokens) + 1), True, key=lambda count: not after(count))
        except TooManyStepsError:
            return None
        return Departure(tokens, position, after(position))

    def _symbols_after(self, lattice: Lattice, max_steps: float) -> frozenset[str | Word]:
        """The parser's node n + 1 is the lattice's node n, since the start marker comes first."""
        if lattice.labels is not None or lattice.grammars or lattice.target is not None:
            raise InputError("a prefix must be plain text, without a tree, a target or grammars of its own")
        scans: defaultdict[int, set[tuple[int, str | Word]]] = defaultdict(set, {0: {(0, Word(SENTENCE_START))}})
        for arc in lattice.arcs:
            scans[arc.end].update([] if arc.word in MARKERS else [(arc.start + 1, Word(arc.word))])
        for rule in lattice.rules:
            scans[rule.end].update((rule.start + 1, label) for label in rule.labels if label not in self._wildcards)
        nodes = [frozenset(scans[node]) for node in range(lattice.last_node + 1)]
        sets = self._parser.parse(nodes, self._wildcards, max_steps)
        going_on = [label for label in self._wildcards if any(label in each.expected for each in sets[1:])]
        return frozenset(going_on).union(*(sets[node + 1].expected for node, _ in lattice.endings))

    def _outlook(self, symbols: frozenset[str | Word], more: set[str]) -> Outlook:
        words = {each.text for each in symbols if isinstance(each, Word)} - {JOIN, *MARKERS}
        labels = self.open_labels.intersection(symbols)
        expected = {*(map(unescaped, words) if self._declared else words), *labels, *more}
        return Outlook(sorted(expected), Word(SENTENCE_END) in symbols)
