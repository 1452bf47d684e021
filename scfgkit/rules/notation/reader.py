"""Reads a grammar's files, with those that they include.

A directive holds for the whole grammar, and a spelling such as `W+` is a label if any rule defines it. So a file that
has a directive or an operator is read twice: first for those, and then for its rules.
"""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial

from scfgkit.errors import RuleError
from scfgkit.files.entries import list_entries
from scfgkit.files.fingerprint import fingerprint
from scfgkit.files.reading import NOT_UTF8, Chunk, TextFile, file_errors, is_utf8
from scfgkit.rules.auxiliary import is_auxiliary, written_side
from scfgkit.rules.declarations import JOIN, UNKNOWN, Declarations
from scfgkit.rules.notation.directives import Directive, parse_directive
from scfgkit.rules.notation.expansion import RuleExpander
from scfgkit.rules.notation.neighbours import SourceSides, merged
from scfgkit.rules.notation.tokens import Statement, statements
from scfgkit.rules.rule import Rule
from scfgkit.text.loose_tokens import is_word

MAX_HELD_BYTES = 1 << 22  # of a file in memory; the rest waits in a temporary file
MAX_INCLUDE_DEPTH = 100

_INERT = re.compile(rb"""'[^'\n]*'|"[^"\n]*"|#.*|\[[^\[\]\n]*\]|%\s*start\b""")
_SPECIAL = re.compile(rb"[?*+()~%\\]")

Statements = Callable[[], Iterator[Statement]]


def _raise(error: RuleError) -> None:
    raise error


class NotationReader:
    """Turns the files of one grammar into records, and notes its goal and its declarations."""

    def __init__(self, reject: Callable[[RuleError], None] = _raise) -> None:
        self.goal: str | None = None
        self.declarations: Declarations | None = None
        self.dependencies: dict[str, str] = {}  # the fingerprint of each included file and list, by its path
        self.expander = RuleExpander()
        self._reject = reject
        self._sides = SourceSides()
        self._entries: list[tuple[str, str, str]] = []
        self._has_rules = self._knows_all_sides = False
        self._included: dict[str, tuple[str, Statements]] = {}  # by real path

    def records(self, chunks: Iterable[Chunk], name: str) -> Iterator[tuple[Statement, list[bytes]]]:
        """Each statement of a file and of those that it includes, with the records of its rules."""
        with ExitStack() as self._spools:
            own, is_plain = self._spooled(chunks, name)
            first, modes = len(self._included), self._modes()
            if not is_plain:
                self._survey(own, name, [os.path.realpath(name)])
            if self._has_rules and self._modes() != modes:
                raise RuleError(
                    "`% input`, `% output` and `~` must be in a grammar's first file; use `% include`", name
                )
            self._knows_all_sides = bool(self.declarations) and (self._knows_all_sides or not self._has_rules)
            for file, each in [(name, own), *list(self._included.values())[first:]]:
                yield from self._expanded(each, is_plain, names_goal=file is name or not self.goal)

    def add(self, rule: Rule, record: bytes) -> None:
        """Take note of a rule that is given as an object. The first one's declarations are the grammar's."""
        if not self._has_rules:
            self.declarations, self._knows_all_sides = rule.declarations, bool(rule.declarations)
        self._has_rules = True
        self.expander.has_expansions |= is_auxiliary(rule.lhs) or written_side(rule) is not None
        if self.declarations:
            self._sides.add(record)

    @cached_property
    def finished_declarations(self) -> Declarations | None:
        """The declarations, with the entries of their lists and with what they need to know of all the rules."""
        if not (found := self.declarations):
            return None
        if self._entries:
            found = found.with_entries([found.entry(*each) for each in self._entries])
        words = self._sides.words()
        symbols = [f" {each.label}" for each in found.classes if each.kind == "wildcard" and self._knows_all_sides]
        neighbours = self._sides.neighbours(symbols + [JOIN] * (JOIN in words), self.goal or "", found.labels)
        neighbours |= {JOIN: [merged(neighbours[JOIN])]} if JOIN in neighbours else {}
        signs = sorted(word for word in words if found.input == "text" and not is_word(word))
        required = self._sides.required_words(found.labels, self.goal or "") if symbols else {}
        required = {label: words for label, words in required.items() if label in neighbours}
        vocabulary = tuple(sorted(words)) if UNKNOWN in dict(found.skipped) else ()
        return replace(found, signs=tuple(signs), vocabulary=vocabulary, neighbours=neighbours, required=required)

    def _modes(self) -> tuple[str, bool, bool]:
        declarations = self.declarations or Declarations()
        return declarations.input, declarations.is_exact, self.expander.has_joins

    def _spooled(self, chunks: Iterable[Chunk], name: str) -> tuple[Statements, bool]:
        """A function that yields a file's statements, and whether they are sure to have no operator or directive."""
        spool = self._spools.enter_context(tempfile.SpooledTemporaryFile(MAX_HELD_BYTES))  # noqa: SIM115
        places, is_plain = [], True
        for chunk in chunks:
            with file_errors("write", "a temporary file"):
                places.append((chunk.first_line, spool.write(chunk.text)))
            is_plain = is_plain and not (_SPECIAL.search(chunk.text) and _SPECIAL.search(_INERT.sub(b"", chunk.text)))

        def lines() -> Iterator[tuple[int, bytes]]:
            spool.seek(0)
            for first_line, size in places:
                yield from Chunk(first_line, spool.read(size)).lines()

        return lambda: statements(lines(), name), is_plain

    def _survey(self, own: Statements, name: str, path: list[str]) -> None:
        """Apply a file's directives, and note its labels. `path` has the real paths of the files that lead to it."""
        for statement in own():
            try:
                if directive := parse_directive(statement):
                    if not is_utf8(
                        "".join(t for t in statement.tokens if t[0] != "#").encode(errors="surrogateescape")
                    ):
                        raise RuleError(NOT_UTF8, name, statement.line)
                    self._apply(directive, statement, path)
                else:
                    self.expander.survey(statement)
            except RuleError as error:
                self._reject(error)
        if len(path) == 1 and self.expander.may_join:
            for each in [own, *(included for _, included in self._included.values())]:
                self.expander.has_joins |= any(map(self.expander.joins, each()))
            self.declarations = self.declarations or (Declarations() if self.expander.has_joins else None)

    def _apply(self, directive: Directive, statement: Statement, path: list[str]) -> None:
        name, arguments, open_class, skipped = directive
        if name == "include":
            return self._read(partial(self._include, statement, path), arguments[0], statement)
        old = self.declarations or Declarations()
        if open_class:
            if any(each.label == open_class.label and each.quoting != open_class.quoting for each in old.classes):
                raise statement.error(0, f"{open_class.label} is declared elsewhere with another `as`")
            for file in arguments:
                self._read(lambda found: self._entries.extend(list_entries(open_class.label, found)), file, statement)
            self.expander.declare(open_class.label)
            self.declarations = replace(old, classes=tuple(dict.fromkeys([*old.classes, open_class])))
        elif name == "skip":
            self.declarations = replace(old, skipped=(*old.skipped, *skipped))
        elif name == "output":
            self.declarations = replace(old, is_exact=True)
        elif getattr(old, name) in (getattr(Declarations, name), arguments[0]):
            self.declarations = replace(old, **{name: arguments[0]})  # type: ignore[arg-type]
        else:
            raise statement.error(0, f"the grammar has `% {name} {getattr(old, name)}` already")

    def _read(self, read: Callable[[str], None], file: str, statement: Statement) -> None:
        """Call `read` with the path of a file that a statement names."""
        path = os.path.join(folder_of(statement.file), file)
        if not os.path.isfile(path) or path == "-":
            raise statement.error(0, f"there is no file {path!r}; a path starts from the file that names it")
        self.dependencies.setdefault(path, fingerprint(path))
        read(path)

    def _include(self, statement: Statement, path: list[str], name: str) -> None:
        if (real := os.path.realpath(name)) in path or len(path) > MAX_INCLUDE_DEPTH:
            raise statement.error(0, f"{name} includes itself" if real in path else "the includes are nested too deep")
        if real not in self._included:
            with TextFile(name) as file:
                self._included[real] = name, self._spooled(file.chunks(), name)[0]
            self._survey(self._included[real][1], name, [*path, real])

    def _expanded(self, own: Statements, is_plain: bool, names_goal: bool) -> Iterator[tuple[Statement, list[bytes]]]:
        self.expander.goal = self.goal
        for statement in own():
            try:
                records = self.expander.records(statement, self.declarations, is_plain)
            except RuleError as error:
                self._reject(error)
                continue
            for record in records if self.declarations else ():
                self._sides.add(record)
            self._has_rules = self._has_rules or bool(records)
            self.goal = self.expander.goal if names_goal else self.goal
            yield statement, records


def folder_of(grammar: str) -> str:
    """The folder that a grammar's paths start from. For a link, it is that of the file itself."""
    return os.path.dirname(
        os.path.realpath(grammar) if os.path.islink(grammar) and os.path.isfile(grammar) else grammar
    )
