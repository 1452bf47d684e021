"""Says which parts of a target a gap may stand for, and with which label, so that every output is well formed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from scfgkit.errors import InputError
from scfgkit.training.learn.learnt_rule import BRACKETS, PUNCTUATION, SEPARATOR, START, LearntRule, Words

MIN_OPERATOR_COUNT = 5
MAX_CHILDREN = 4  # Aligning takes twice as long for each more, so a node with more gets all their words instead.
PHRASE, WORD = "X", "WORD"
MIN_FIXED_ARITY = 0.95  # If this share of all functions have their usual number of arguments, it is part of the syntax.


class Kinds(NamedTuple):
    """The labels of one part of a target."""

    needed: str  # of a gap in its place
    own: str  # of a rule that writes it


Parts = dict[tuple[int, int], Kinds]  # by their spans


class Syntax(Protocol):
    rules: list[LearntRule]  # the unary rules that lead from a needed label to the labels that fit it
    operators: set[str]  # the words that are known to need something after them

    def check(self, target: Words) -> None:
        """Raises InputError if the target is malformed."""

    def parts(self, target: Words) -> Parts:
        """The parts of a well-formed target. The whole is one of them."""

    def parts_of_piece(self, piece: Words) -> Parts:
        """The same for something that may be a part of a target. There are none if it is malformed."""


class BracketSyntax:
    """A part is a balanced run of words within one argument. In a target without brackets, that is any run.

    What else the targets show of their language narrows that, as the attributes say.
    """

    def __init__(self, targets: Sequence[Words]) -> None:
        matches = [closing_brackets(each) is not None for each in targets if not _BRACKET_WORDS.isdisjoint(each)]
        self._must_match = 2 * sum(matches) >= len(matches)  # If not, brackets are ordinary words.
        targets = [target for target in targets if self._is_balanced(target)]
        # In (f a b), spaces separate the arguments, so a gap for several of them could change their number.
        self._is_lisp = all(each[0] in BRACKETS and SEPARATOR not in each for each in targets if len(each) > 1)
        # A function can be a part by itself only if functions vary in their number of arguments.
        self._has_free_functions = not self._is_lisp and _fixed_arity_share(targets) < MIN_FIXED_ARITY
        inner = {word for target in targets for word in target[_head(target) + 1 :]}
        has_wrappers = all(len(target) > 1 and target[_head(target)] not in inner for target in targets)
        self._wrappers = {each[_head(each)] for each in targets if has_wrappers}  # These only start a whole target.
        # These words need something after them, and those of the second set something before them too.
        self.operators = _never_before(targets, {SEPARATOR, *_BRACKET_WORDS})
        self._infixes = self.operators & _never_before([each[::-1] for each in targets], {SEPARATOR, *BRACKETS})
        self.rules = [LearntRule.unary(START, PHRASE)] * (not has_wrappers)
        self.rules += [LearntRule.unary(PHRASE, WORD)] * self._has_free_functions

    def check(self, target: Words) -> None:
        if not self._is_balanced(target):
            raise InputError("the brackets of its target don't match")

    def parts_of_piece(self, piece: Words) -> Parts:
        return self.parts(piece) if self._is_balanced(piece) else {}

    def parts(self, target: Words) -> Parts:
        ends = closing_brackets(target) or {}
        parts: Parts = {}
        for outer in [(0, len(target)), *((start + 1, end) for start, end in ends.items())]:
            for items in _arguments(target, *outer, ends):
                parts |= dict.fromkeys(items[1:], _OF_PHRASE) if self._is_lisp else self._runs(target, items)
        if target[head := _head(target)] in self._wrappers:
            parts = {span: kinds for span, kinds in parts.items() if span[0] > head}
            return parts | {(0, len(target)): Kinds(START, START)}
        return parts | {(0, len(target)): Kinds(START, parts.get((0, len(target)), _OF_PHRASE).own)}

    def _runs(self, target: Words, items: list[tuple[int, int]]) -> Parts:
        parts: Parts = {}
        terms: list[tuple[int, int]] = []  # A function and its brackets are one term.
        for start, end in items:
            if terms and _has_function(target, start):
                if self._has_free_functions:
                    parts[start - 1, start] = Kinds(WORD, WORD)
                start = terms.pop()[0]
            terms.append((start, end))
        for index, (start, _) in enumerate(terms):
            if target[start] not in self._infixes or (index and target[terms[index - 1][1] - 1] in self.operators):
                for end in [end for _, end in terms[index:] if target[end - 1] not in self.operators]:
                    is_word = self._has_free_functions and end == start + 1
                    parts[start, end] = Kinds(PHRASE, WORD) if is_word else _OF_PHRASE
        return parts

    def _is_balanced(self, target: Words) -> bool:
        return not self._must_match or closing_brackets(target) is not None


_OF_PHRASE = Kinds(PHRASE, PHRASE)
_BRACKET_WORDS = frozenset([*BRACKETS, *BRACKETS.values()])


def _head(target: Words) -> int:
    return next((position for position, word in enumerate(target) if word not in PUNCTUATION), 0)


def _fixed_arity_share(targets: Sequence[Words]) -> float:
    """The share of the uses of functions that have that function's usual number of arguments."""
    arities: dict[str, Counter[int]] = defaultdict(Counter)
    for target in targets:
        for start, end in (ends := closing_brackets(target) or {}).items():
            if _has_function(target, start):
                arities[target[start - 1]][len(list(_arguments(target, start + 1, end, ends)))] += 1
    uses = sum(counts.total() for counts in arities.values())
    return sum(max(counts.values()) for counts in arities.values()) / uses if uses else 1.0


def _never_before(targets: Sequence[Words], signs: set[str]) -> set[str]:
    """The frequent words that never stand before one of some signs, or last."""
    counts = Counter(word for target in targets for word in target)
    for target in targets:
        words = [word for word in target if word != " "]
        for word, following in zip(words, [*words[1:], None], strict=True):
            if following is None or following in signs:
                del counts[word]
    return {word for word, count in counts.items() if count >= MIN_OPERATOR_COUNT} - PUNCTUATION


def closing_brackets(target: Words) -> dict[int, int] | None:
    """The position of the bracket that closes each opening one. None if they don't match."""
    ends, open_ones = {}, []
    for position, word in enumerate(target):
        if word in BRACKETS:
            open_ones.append(position)
        elif word in BRACKETS.values():
            if not open_ones or BRACKETS[target[open_ones[-1]]] != word:
                return None
            ends[open_ones.pop()] = position
    return None if open_ones else ends


def _has_function(target: Words, position: int) -> bool:
    return position > 0 and target[position] in BRACKETS and target[position - 1] not in PUNCTUATION


def _arguments(target: Words, start: int, end: int, ends: dict[int, int]) -> Iterator[list[tuple[int, int]]]:
    """The spans of the words and the bracketed groups of each argument."""
    items: list[tuple[int, int]] = []
    while start < end:
        after = ends.get(start, start) + 1
        if target[start] == SEPARATOR:
            yield items
            items = []
        elif target[start] != " ":
            items.append((start, after))
        start = after
    yield items


class TargetNode(NamedTuple):
    """An argument: the positions of its own words, and the arguments inside its brackets."""

    positions: list[int]
    children: list["TargetNode"]

    def nodes(self) -> list["TargetNode"]:
        found = [self]
        for node in found:
            found += node.children
        return found


def argument_tree(target: Words) -> TargetNode:
    """The target as one argument."""
    ends = closing_brackets(target) or {}

    def node(items: list[tuple[int, int]]) -> TargetNode:
        children = [
            node(each)
            for start, end in items
            if start in ends
            for each in _arguments(target, start + 1, end - 1, ends)
            if each
        ]
        if len(children) > MAX_CHILDREN:
            return TargetNode([j for j in range(items[0][0], items[-1][1]) if target[j] not in PUNCTUATION], [])
        return TargetNode([start for start, _ in items if start not in ends], children)

    return node([item for each in _arguments(target, 0, len(target), ends) for item in each])
