"""The public class `Grammar`, and helpers for arguments that are a Grammar or a path."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from scfgkit.arguments import as_items, as_path, as_paths, as_text, wrong_argument
from scfgkit.files.reading import PathLike, Progress, no_progress, split_words
from scfgkit.rules.records import pattern_of
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.cache import TEXT, open_grammar, open_text
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import all_rules, rules_of

if TYPE_CHECKING:
    from scfgkit.store.origins import Origin


class Grammar:
    """The rules of a store, read from disk as they are asked for. A text table is compiled into the cache first.

    A pickle names the grammar's file, or holds its text. The copy opens it when first used.
    """

    _text: str | None = None

    def __init__(self, path: PathLike) -> None:
        self._name, self._folder = as_path("grammar", path), working_folder()
        self._store = open_grammar(self._name)
        self._length: int = self._store.manifest.rules

    @classmethod
    def from_text(cls, text: str) -> Self:
        """A grammar from the text of a grammar file, such as "S -> <'a' S, S 'b'> | <'c', 'd'>"."""
        grammar = cls.__new__(cls)
        grammar._name, grammar._folder = TEXT, ""
        grammar._text = as_text("grammar's text", text)
        grammar._store = open_text(grammar._text)
        grammar._length = grammar._store.manifest.rules
        return grammar

    @cached_property
    def _origin(self) -> "Origin":
        from scfgkit.store.origins import TextOrigin, origin_of  # Only pickling needs them.

        if self._text is not None and not self._store.manifest.dependencies:  # Else it is not the whole grammar.
            return TextOrigin(self._text)
        return origin_of(self._store, self._name, self._folder)

    @cached_property
    def _store(self) -> Store:
        return self._origin.open(is_remote=False)

    def __getstate__(self) -> dict[str, Any]:
        return {"_name": self._name, "_length": self._length, "_origin": self._origin}

    def __repr__(self) -> str:
        return f"<Grammar {'from text' if self._name == TEXT else repr(self._name)} rules={len(self)}>"

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Rule]:
        """Every rule, grouped by source side."""
        return all_rules(self._store)

    def lookup(self, source: str | Sequence[str | Gap]) -> list[Rule]:
        """The rules with exactly this source side. A string is split into words."""
        expected = "a string, or a list of words and gaps"
        symbols = tuple(split_words(source) if isinstance(source, str) else as_items("source side", source, expected))
        if not all(isinstance(symbol, str | Gap) for symbol in symbols):
            raise wrong_argument("source side", expected, source)
        return [rule for rule in rules_of(self._store, pattern_of(symbols)) if rule.source == symbols]


GrammarLike = PathLike | Grammar


def working_folder() -> str:
    """The folder that relative paths start from now, or "" if it has been deleted."""
    with suppress(OSError):
        return os.getcwd()
    return ""


def as_grammar(name: str, value: Any) -> str | Grammar:
    return value if isinstance(value, Grammar) else as_path(name, value)


def as_grammars(name: str, value: Any) -> list[str | Grammar]:
    """The checked list for an argument that is one path or Grammar, or several."""
    if isinstance(value, Grammar):
        return [value]
    if isinstance(value, list | tuple):
        return [as_grammar(f"item {number} of the {name}", item) for number, item in enumerate(value, 1)]
    return [*as_paths(name, value)]


def name_of(grammar: GrammarLike) -> str:
    return grammar._name if isinstance(grammar, Grammar) else str(grammar)


def grammar_origin(grammar: Grammar) -> "Origin":
    return grammar._origin


def store_of(grammar: GrammarLike, progress: Progress = no_progress) -> Store:
    return grammar._store if isinstance(grammar, Grammar) else open_grammar(grammar, progress=progress)
