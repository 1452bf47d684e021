"""Regular expressions over the symbols of a source side, which are made unambiguous as they are built.

An expression is ambiguous if it matches some sequence of symbols in two ways, as `'a'? 'a'?` does. The subset
construction over Antimirov's (1996) partial derivatives finds that out, and gives a deterministic automaton. State
elimination turns the automaton back into an expression, which has one match for each sequence.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Literal

MAX_STEPS = 1_000_000  # for one rule; an automaton can have exponentially many states
MAX_WINDOW = (
    4  # An ambiguous sequence is first mended in runs of up to this many parts, so that the rest keep their form.
)


class TooComplexError(Exception):
    """A rule takes more than MAX_STEPS to expand."""


@dataclass(frozen=True, eq=False)
class Expression:
    """Equal expressions of one builder are one object, so they are compared by identity, and can share their parts."""

    kind: Literal["atom", "sequence", "choice", "repeat"]  # A repeat matches its part once or more.
    parts: tuple["Expression", ...]
    atoms: frozenset[Hashable]
    is_nullable: bool


Remainder = tuple[Expression, ...]  # what is still to be matched
Moves = list[tuple[Expression, Remainder]]  # each atom that can come first, with the remainder after it
Automaton = list[list[tuple[Expression, int]]]  # the arcs from each state; the first state is the start
_FINAL = -1  # An accepting state has an empty arc to this one.


class ExpressionBuilder:
    """Builds the expressions of one rule. Only the empty sequence may be matched in several ways."""

    def __init__(self) -> None:
        self._built: dict[object, Expression] = {}
        self._moves: dict[Expression, Moves] = {}
        self._steps = 0
        self.empty = self._node("sequence", [])

    def atom(self, atom: Hashable) -> Expression:
        return self._built.setdefault((atom,), Expression("atom", (), frozenset([atom]), False))

    def sequence(self, parts: list[Expression]) -> Expression:
        if (whole := self._node("sequence", parts)).kind != "sequence" or not self._is_ambiguous(whole):
            return whole
        parts = list(whole.parts)
        for width in range(2, MAX_WINDOW + 1):
            for start in range(len(parts)):
                window = self._node("sequence", parts[start : start + width])
                if self._is_ambiguous(window):
                    parts[start : start + width] = [self._determinised(window)]
        return self._unambiguous(self._node("sequence", parts))

    def choice(self, parts: list[Expression]) -> Expression:
        return self._unambiguous(self._node("choice", parts))

    def option(self, part: Expression) -> Expression:
        return self._node("choice", [self.empty, part])

    def repeat(self, part: Expression) -> Expression:
        return self._unambiguous(self._node("repeat", [part]))

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise TooComplexError

    def _node(self, kind: Literal["sequence", "choice", "repeat"], parts: Iterable[Expression]) -> Expression:
        if kind == "sequence":
            parts = (each for part in parts for each in (part.parts if part.kind == kind else [part]))
        parts = tuple(dict.fromkeys(parts) if kind == "choice" else parts)
        if len(parts) == 1 and (kind != "repeat" or not parts[0].atoms):
            return parts[0]
        if (kind, parts) not in self._built:
            self.spend(len(parts))
            is_nullable = (any if kind == "choice" else all)(part.is_nullable for part in parts)
            atoms = frozenset[Hashable]().union(*(part.atoms for part in parts))
            self._built[kind, parts] = Expression(kind, parts, atoms, is_nullable)
        return self._built[kind, parts]

    def _unambiguous(self, expression: Expression) -> Expression:
        return self._determinised(expression) if self._is_ambiguous(expression) else expression

    def _is_ambiguous(self, expression: Expression) -> bool:
        """Its parts must be unambiguous. If they share no atom, only repeating them can add an ambiguity."""
        if expression.kind != "repeat" and sum(len(part.atoms) for part in expression.parts) <= len(expression.atoms):
            return False
        return self._automaton(expression, stops_at_ambiguity=True) is None

    def _automaton(self, expression: Expression, stops_at_ambiguity: bool = False) -> Automaton | None:
        """A state is a set of remainders. Two matches of the same symbols reach the same remainder, or both end."""
        states: list[list[Remainder]] = [[(expression,)]]
        numbers: dict[frozenset[Remainder], int] = {}
        automaton: Automaton = []
        for state in states:
            following: defaultdict[Expression, list[Remainder]] = defaultdict(list)
            for remainder in state:
                for atom, rest in self._moves_of_sequence(remainder):
                    following[atom].append(rest)
            arcs = [(self.empty, _FINAL) for remainder in state if all(part.is_nullable for part in remainder)]
            if stops_at_ambiguity and (len(arcs) > 1 or any(len(set(each)) < len(each) for each in following.values())):
                return None
            automaton.append(arcs[:1])
            for atom, rests in following.items():
                if (number := numbers.setdefault(frozenset(rests), len(states))) == len(states):
                    states.append(list(dict.fromkeys(rests)))
                automaton[-1].append((atom, number))
        return automaton

    def _moves_of_sequence(self, parts: Remainder) -> Moves:
        moves: Moves = []
        for index, part in enumerate(parts):
            moves += [(atom, rest + parts[index + 1 :]) for atom, rest in self._moves_of(part)]
            if not part.is_nullable:
                break
        self.spend(len(moves) * (1 + len(parts) // 16))
        return moves

    def _moves_of(self, expression: Expression) -> Moves:
        if expression not in self._moves:
            if expression.kind == "atom":
                moves: Moves = [(expression, ())]
            elif expression.kind == "sequence":
                moves = self._moves_of_sequence(expression.parts)
            else:
                again = (self.option(expression),) if expression.kind == "repeat" else ()
                moves = [(atom, rest + again) for part in expression.parts for atom, rest in self._moves_of(part)]
            self._moves[expression] = moves
        return self._moves[expression]

    def _determinised(self, expression: Expression) -> Expression:
        """Eliminates each state after its successors, where loops allow, so that states share their continuations."""
        automaton = self._automaton(expression) or []
        paths: list[defaultdict[int, list[Expression]]] = [defaultdict(list) for _ in automaton]
        sources: defaultdict[int, dict[int, None]] = defaultdict(dict)
        for state, arcs in enumerate(automaton):
            for atom, target in arcs:
                paths[state][target].append(atom)
                sources[target][state] = None
        for state in _post_order(automaton)[:-1]:  # No arc leads back to the start.
            loops = paths[state].pop(state, None)
            loop = self.option(self._node("repeat", [self._node("choice", loops)])) if loops else self.empty
            onward = {target: self._node("choice", each) for target, each in paths[state].items()}
            paths[state].clear()
            for source in sources[state]:
                if inward := paths[source].pop(state, None):
                    for target, rest in onward.items():
                        paths[source][target].append(self._node("sequence", [self._node("choice", inward), loop, rest]))
                        sources[target][source] = None
        return self._node("choice", paths[0][_FINAL])


def _post_order(automaton: Automaton) -> list[int]:
    order, seen = [], {0, _FINAL}
    path = [(0, iter(automaton[0]))]
    while path:
        if (target := next((target for _, target in path[-1][1] if target not in seen), None)) is None:
            order.append(path.pop()[0])
        else:
            seen.add(target)
            path.append((target, iter(automaton[target])))
    return order
