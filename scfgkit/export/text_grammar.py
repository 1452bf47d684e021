"""One side of a model as a grammar of characters, with its spaces and its open classes."""

from collections import Counter
from collections.abc import Iterator

from scfgkit.cfg.plain_grammar import START, Side, Word, side_of, usable_rules
from scfgkit.errors import ConfigError
from scfgkit.export.numbers import NumberRules
from scfgkit.export.patterns import PatternRules
from scfgkit.export.spacing import UNSPACED, Shape, Space, spaced
from scfgkit.export.symbols import OPTIONAL_SPACE, Row, Rules, Symbol, tidied
from scfgkit.inputs.numbers import Range
from scfgkit.model.model import WHOLE, Model
from scfgkit.model.open_classes import CheckedLists, given_entries
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.declarations import JOIN, MARKERS, Declarations, Entry, OpenClass, quoted_as, unescaped
from scfgkit.rules.dialects import usual_goal
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.writer import shown_rule
from scfgkit.text.loose_tokens import is_unspaced_letter, is_word, loose_tokens

WILDCARD = r"[^ \t]+([ \t]+[^ \t]+)*"


class TextGrammar:
    """In `rules`, only START and OPTIONAL_SPACE can be empty. `notes` say where they differ from the model."""

    def __init__(self, model: Model, side: Side, lists: CheckedLists) -> None:
        name, found = model.tables[0].name, model.tables[0].store.manifest.declarations
        self._side, self._is_escaped = side, found is not None
        self._declarations = declarations = found or Declarations()
        self.notes: list[str] = []
        entries = [*declarations.stored_entries(), *given_entries(found, lists)]
        classes = {each: self._class_rules(each, number) for number, each in enumerate(declarations.classes)}
        filled = {entry.label for entry in entries} | {each.label for each, rules in classes.items() if rules}
        stored = usable_rules(model, filled)
        labels = {rule.lhs for rule in stored} | filled
        if unfilled := sorted(declarations.labels - labels):
            advice = "give some with --list LABEL=FILE or lists="
            self.notes.append(f"the rules that need {', '.join(unfilled)} are left out, for lack of entries; {advice}")
        goal = model.goal or usual_goal(labels)
        goals = {goal} & labels if goal else labels - {WHOLE}
        if not goals:
            raise ConfigError("; ".join(["the grammar derives no sentence", *self.notes]), name)

        words: Rules = {label: [] for label in filled}
        for label, rows in side_of(stored, side, sorted(goals)).items():
            words[label] = [tuple(self._literals(row)) for row in rows]
        for entry in entries:
            words[entry.label] += self._entry_rows(entry)
        characters: Rules = {OPTIONAL_SPACE: [(Word(" "),), ()]}
        for each, rules in classes.items():
            words.get(each.label, []).extend((label,) for label in list(rules)[:1])
            characters |= rules
        self.rules = tidied(spaced(words, START, self._shape_of) | characters)
        used = {label.partition(" ")[0] for label in self.rules}
        self._note_repeated_gaps([rule for rule in stored if rule.lhs in used and side == "target"], used)

    def _literals(self, row: Row) -> Iterator[Symbol]:
        for symbol in row:
            if not isinstance(symbol, Word) or (self._is_escaped and symbol.text == JOIN):
                yield symbol if isinstance(symbol, str) else Word("")
            elif symbol.text not in MARKERS:
                yield Word(unescaped(symbol.text)) if self._is_escaped else symbol

    def _entry_rows(self, entry: Entry) -> list[Row]:
        if self._side == "target":
            return [(Word(self._declarations.value_of(entry)),)]
        return [tuple(Word(unescaped(key)) for key in entry.key.split("\n")[:-1]), (Word(entry.text),)]

    def _class_rules(self, open_class: OpenClass, number: int) -> Rules:
        """The first label writes a match. There is none for a list, or if nothing matches."""
        label, kind, quoting, arguments = open_class
        inner, quoting = f"{label} inner {number}", quoting * (self._side == "target")
        if kind == "list":
            return {}
        wildcard = ".+" if self._declarations.input == "characters" else WILDCARD
        made = (
            NumberRules(inner, Range.of(open_class))
            if kind == "number"
            else PatternRules(inner, wildcard if kind == "wildcard" else arguments[0], quoting)
        )
        if not made.is_exact:
            part = "its step" if kind == "number" else "all of its pattern"
            self.notes.append(f"this accepts more than {label} does, since it can't express {part}")
        quote: Row = (Word(quoted_as(quoting, "")[0]),) if quoting else ()
        whole: Rules = {f"{label} class {number}": [(*quote, inner, *quote)]}
        return whole | made.rules if made.rules[inner] else {}

    def _shape_of(self, symbol: Symbol) -> Shape:
        """The empty literal stands for `~`."""
        declarations, is_source = self._declarations, self._side == "source"
        if symbol == Word(""):
            return Shape(False, Space.NONE, Space.NONE)
        if declarations.input == "characters" if is_source else declarations.is_exact:
            return UNSPACED
        is_loose = is_source and declarations.input == "text"
        keys = loose_tokens(symbol.text).keys if is_loose and isinstance(symbol, Word) else []
        edges = [_space_beside(keys[index]) if keys else Space.REQUIRED for index in (0, -1)]
        return Shape(True, *edges)

    def _note_repeated_gaps(self, rules: list[Rule], used: set[str]) -> None:
        def repeats(rule: Rule) -> bool:
            return any(n > 1 and isinstance(s, Gap) and s.label in used for s, n in Counter(rule.target).items())

        if found := sorted(filter(repeats, rules), key=lambda rule: is_auxiliary(rule.lhs)):
            cause = f"the copies of a repeated gap may differ, as in `{shown_rule(found[0])[:200]}`"
            self.notes.append(f"this accepts more than the grammar writes: {cause}")


def _space_beside(key: str) -> Space:
    return Space.REQUIRED if is_word(key) and not is_unspaced_letter(key[0]) else Space.OPTIONAL
