"""A compiled grammar, as users of the library see it."""

from collections.abc import Iterator, Sequence

from scfgkit.files.arguments import as_items, as_path, wrong_argument
from scfgkit.files.reading import PathLike, split_words
from scfgkit.rules.records import pattern_of
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.cache import open_grammar
from scfgkit.store.unpacking import patterns_of, rules_of


class Grammar:
    """The rules of a store, read from disk as they are asked for. A text table is compiled into the cache first."""

    def __init__(self, path: PathLike) -> None:
        self._store = open_grammar(as_path("grammar", path))

    def __len__(self) -> int:
        return self._store.manifest.rules

    def __iter__(self) -> Iterator[Rule]:
        """Every rule, grouped by source side."""
        for pattern in patterns_of(self._store):
            yield from rules_of(self._store, pattern)

    def lookup(self, source: str | Sequence[str | Gap]) -> list[Rule]:
        """The rules with exactly this source side. A string is split into words."""
        expected = "a string, or a list of words and gaps"
        symbols = tuple(split_words(source) if isinstance(source, str) else as_items("source side", source, expected))
        if not all(isinstance(symbol, str | Gap) for symbol in symbols):
            raise wrong_argument("source side", expected, source)
        return [rule for rule in rules_of(self._store, pattern_of(symbols)) if rule.source == symbols]
