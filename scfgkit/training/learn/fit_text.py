"""A hand-written grammar as text, in which probabilities can be replaced while all else stays as it was typed."""

import os
from collections.abc import Hashable, Iterator, Mapping
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from scfgkit.errors import ConfigError
from scfgkit.files.reading import TextFile
from scfgkit.rules.auxiliary import written_side
from scfgkit.rules.notation.directives import parse_directive, quoted
from scfgkit.rules.notation.parser import StatementParser
from scfgkit.rules.notation.reader import NotationReader, folder_of
from scfgkit.rules.notation.syntax import Alternative, Definition
from scfgkit.rules.notation.tokens import Statement
from scfgkit.rules.notation.writer import alternative_text
from scfgkit.rules.records import from_record
from scfgkit.rules.rule import Rule

SIGNIFICANT_DIGITS = 4

RuleKey = tuple[str, Hashable]  # a left-hand side, and what tells its written rules apart


class _Place(NamedTuple):
    """Some characters of the file. It is empty where a probability is left out."""

    start: int
    end: int


def key_of(rule: Rule) -> RuleKey:
    """The key of the written rule that a stored one comes from."""
    return rule.lhs, written_side(rule) or (rule.source, rule.target)


class GrammarText:
    """One file of a grammar, without the files that it includes."""

    def __init__(self, path: str) -> None:
        with TextFile(path) as file:
            chunks = list(file.chunks())
        self._path = path
        self._text = b"".join(chunk.text for chunk in chunks).decode(errors="surrogateescape")
        self._line_starts = [0, *accumulate(len(line) + 1 for line in self._text.split("\n"))]
        self.places: dict[RuleKey, list[_Place]] = {}  # of each rule's probability, once for each time it is written
        self._files: dict[_Place, str] = {}  # the quoted paths of directives
        parser = StatementParser()
        for statement, records in NotationReader().records(chunks, path):
            if statement.file != path:
                break
            if statement.is_directive:
                self._note_file(statement)
            elif isinstance(definition := parser.parse(statement), Definition):
                self._note_rules(statement, definition, [from_record(record, "scfg") for record in records])

    def rewritten(self, probabilities: Mapping[RuleKey, float], new_path: str | None) -> bytes:
        """The file with these probabilities. Paths are changed so that they lead from `new_path` to the same files."""
        parts, done = [], 0
        for place, text in sorted([*self._new_probabilities(probabilities), *self._new_files(new_path)]):
            parts += [self._text[done : place.start], text]
            done = place.end
        return "".join([*parts, self._text[done:]]).encode(errors="surrogateescape")

    def _new_probabilities(self, probabilities: Mapping[RuleKey, float]) -> Iterator[tuple[_Place, str]]:
        """Of a rule that is written twice, the first copy gets it all, since the best parse uses only one."""
        for key, probability in probabilities.items():
            for copy, place in enumerate(self.places.get(key, ())):
                number = f"{Decimal(f'{0 if copy else probability:.{SIGNIFICANT_DIGITS}g}'):f}"  # NLTK reads no 1e-05
                if place.start < place.end:
                    yield place, f"[{number}]"
                elif number != "1":
                    yield place, f" [{number}]"

    def _new_files(self, new_path: str | None) -> Iterator[tuple[_Place, str]]:
        old, new = (os.path.realpath(folder_of(each)) for each in (self._path, new_path or self._path))
        for place, file in self._files.items():
            if old != new and not os.path.isabs(file):
                folder = os.path.realpath(os.path.join(old, os.path.dirname(file)))
                moved = os.path.relpath(os.path.join(folder, os.path.basename(file)), new)
                if "\n" in moved or {"'", '"'} <= set(moved):
                    raise ConfigError(f"the notation can't write the path {moved!r}; put this beside {file}", new_path)
                yield place, quoted(moved)

    def _note_file(self, statement: Statement) -> None:
        directive = parse_directive(statement)
        if directive and directive.name in ("include", "list") and directive.arguments:
            token = next(index for index, token in enumerate(statement.tokens) if token[0] in "'\"")
            self._files[self._place_of(statement, token)] = directive.arguments[0]

    def _note_rules(self, statement: Statement, definition: Definition, rules: list[Rule]) -> None:
        """An alternative has either become one plain rule, or several that hold its text."""
        expanded, plain = set(map(written_side, rules)), (rule for rule in rules if not rule.counts)
        for alternative in definition.alternatives:
            side = alternative_text(alternative)
            key = (definition.label, side) if side in expanded else key_of(next(plain))
            self.places.setdefault(key, []).append(self._place_of_probability(statement, alternative))

    def _place_of_probability(self, statement: Statement, alternative: Alternative) -> _Place:
        if alternative.probability:
            return self._place_of(statement, alternative.probability.token)
        last = next(index for index in reversed(range(alternative.end)) if statement.tokens[index][0] != "#")
        end = self._place_of(statement, last).end
        return _Place(end, end)

    def _place_of(self, statement: Statement, token: int) -> _Place:
        line, column = statement.position(token)
        start = self._line_starts[line - 1] + column - 1
        *earlier, last = statement.tokens[token].split("\n")  # a backslash may have joined lines inside quotes
        return _Place(start, (self._line_starts[line - 1 + len(earlier)] if earlier else start) + len(last))
