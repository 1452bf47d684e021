"""The syntax of the targets, when a user gives a grammar of them."""

from collections import defaultdict
from contextlib import suppress

from scfgkit.decode.decoder import Decoder
from scfgkit.errors import ConfigError, InputError
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.rule import Gap
from scfgkit.store.grammar import Grammar, GrammarLike, name_of
from scfgkit.training.learn.learnt_rule import START, LearntRule, Words
from scfgkit.training.learn.target_syntax import Kinds, Parts


class GrammarSyntax:
    """A part of a target is a node of its parse, and has that node's labels, as in WASP (Wong and Mooney 2006).

    Every rule's target is then a piece of a parse tree, so whatever the rules write is in the grammar's language.
    """

    def __init__(self, grammar: GrammarLike) -> None:
        self._grammar = grammar if isinstance(grammar, Grammar) else Grammar(grammar)
        rules = list(self._grammar)
        if not (rules and rules[0].goal):
            raise ConfigError("the target grammar must be in the hand-written notation", name_of(grammar))
        if (declared := rules[0].declarations) and (declared.skipped or declared.input != "words"):
            raise ConfigError("a target grammar can't have `% input` or `% skip`", name_of(grammar))
        self._goal = rules[0].goal
        self._kinds = {
            label: f"ANY_{label}" for label in [*(r.lhs for r in rules), *(declared.labels if declared else ())]
        }
        if not any(isinstance(symbol, Gap) and symbol.label == self._goal for rule in rules for symbol in rule.source):
            self._kinds[self._goal] = START
        self._decoders: dict[str, Decoder] = {}
        self.rules: list[LearntRule] = []
        self.operators: set[str] = set()
        self._link(START, self._kinds.get(self._goal, START))
        below = defaultdict(list)
        for rule in rules:
            if len(rule.source) == 1 and isinstance(rule.source[0], Gap) and rule.source[0].label in self._kinds:
                below[rule.lhs].append(rule.source[0].label)
        for label, lower in below.items():
            for each in lower if not is_auxiliary(label) else ():
                if is_auxiliary(each):
                    lower += [other for other in below.get(each, ()) if other not in lower]
                else:
                    self._link(self._kinds[label], self._kinds[each])

    def check(self, target: Words) -> None:
        try:
            self.parts(target)
        except InputError as error:
            raise InputError(f"the target grammar does not allow its target ({error.cause})") from None

    def parts(self, target: Words) -> Parts:
        return self._parts(target, self._goal)

    def parts_of_piece(self, piece: Words) -> Parts:
        for label in sorted(label for label in self._kinds if not is_auxiliary(label)):
            with suppress(InputError, ConfigError):
                return self._parts(piece, label)
        return {}

    def _parts(self, target: Words, goal: str) -> Parts:
        if goal not in self._decoders:
            self._decoders[goal] = Decoder(self._grammar, goal=goal)
        places = [position for position, word in enumerate(target) if word != " "]
        text = " ".join(target[position].replace(" ", "\N{NO-BREAK SPACE}") for position in places)
        parts: Parts = {}
        for step in self._decoders[goal].translate(text).derivation.steps:
            start, end = step.span
            if start < end and step.table != "glue" and (kind := self._kinds.get(step.rule.lhs)):
                span = places[start], places[end - 1] + 1
                if span in parts:  # The rule above may have had other gaps, which read nothing.
                    self._link(parts[span].own, kind)
                parts[span] = Kinds(parts[span].needed if span in parts else kind, kind)
        return parts

    def _link(self, upper: str, lower: str) -> None:
        if upper != lower and (rule := LearntRule.unary(upper, lower)) not in self.rules:
            self.rules.append(rule)
