"""What the directives of a hand-written grammar declare, and how they make the grammar spell its words."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from scfgkit.errors import InputError
from scfgkit.files.reading import split_words
from scfgkit.text.loose_tokens import Tokens, loose_tokens

InputMode = Literal["words", "text", "characters"]

# No word of a record can hold a blank, so a grammar with declarations spells these as two characters each.
ESCAPE = "␛"
_ESCAPES = {ESCAPE: "␛e", " ": "␛s", "\t": "␛t", "\n": "␛n", "\r": "␛r"}
_ESCAPED = str.maketrans(_ESCAPES)
JOIN = "␛~"  # the word that `~` reads, which stands between two pieces of one input word
MARKERS = ("<s>", "</s>")
UNKNOWN = ""  # among the texts of `% skip`, any word that no rule reads
SKIP_PROBABILITY = 0.9  # the default for a skipped phrase or sign; above that of a wildcard's word

_WORD = re.compile(r"[^ \t\r\n]+")
_CHARACTER = re.compile(".", re.DOTALL)
_as_json = json.JSONEncoder(ensure_ascii=False).encode
_SINGLE_SPACE = re.compile("(?<=[^ ]) (?=[^ ])")


class OpenClass(NamedTuple):
    """A label that reads input which no rule spells out."""

    label: str
    kind: str  # list, number, pattern or wildcard
    quoting: str = ""  # json, sql or nothing
    arguments: tuple[str, ...] = ()  # a pattern's regular expression; or a number's first value, last value and step


class Entry(NamedTuple):
    """An entry of a list."""

    key: str  # the keys of its tokens, each with a line break after it
    label: str
    text: str
    value: str  # empty if the entry writes its own text


class Surroundings(NamedTuple):
    """The words and open classes that can stand right before and after something. A label has a space before it."""

    before: list[str]
    after: list[str]


@dataclass(frozen=True)
class Declarations:
    """The directives of one grammar, with what reading its input needs to know of its rules."""

    input: InputMode = "words"
    is_exact: bool = False  # If so, each character of a target is a word, so that any text can be forced.
    language: str = ""
    classes: tuple[OpenClass, ...] = ()
    skipped: tuple[tuple[str, float], ...] = ()  # the texts of `% skip`, with their probabilities
    # The sorted entries of the lists' files: a text for each field of Entry, with a tab after each value. A long list
    # loads several times faster in this form than as one JSON array for each entry.
    entries: tuple[str, ...] = field(default=("",) * 4, repr=False)
    is_reversed: bool = False  # If so, the entries that the user adds are read by their values.
    signs: tuple[str, ...] = ()  # the punctuation that some rule reads
    vocabulary: tuple[str, ...] = field(default=(), repr=False)  # the words that rules read, if others are skipped
    neighbours: dict[str, list[Surroundings]] = field(default_factory=dict)  # of each wildcard's label, and of JOIN
    required: dict[str, list[str]] = field(default_factory=dict)  # A sentence with a wildcard has one of its words.

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Declarations":
        lists: dict[str, Any] = {name: tuple(fields.get(name, ())) for name in ("entries", "signs", "vocabulary")}
        lists["skipped"] = tuple(map(tuple, fields["skipped"]))
        classes = tuple(OpenClass(*each[:3], tuple(each[3])) for each in fields["classes"])  # type: ignore[call-arg]
        neighbours = {name: [Surroundings(*each) for each in uses] for name, uses in fields["neighbours"].items()}
        return replace(cls(**fields | lists), classes=classes, neighbours=neighbours)

    @property
    def labels(self) -> set[str]:
        return {each.label for each in self.classes}

    def with_entries(self, entries: Iterable[Entry]) -> "Declarations":
        columns = zip(*sorted(set(entries)), strict=True)
        return replace(self, entries=tuple("\t".join([*column, ""]) for column in columns) or Declarations.entries)

    def entry_columns(self) -> list[list[str]]:
        return [column.split("\t")[:-1] for column in self.entries]

    def stored_entries(self) -> Iterator[Entry]:
        return map(Entry, *self.entry_columns())

    def tokens(self, text: str) -> Tokens:
        """The tokens of an input or of a quoted text. Their keys are the grammar's source words."""
        if self.input == "text":
            tokens = loose_tokens(text)
        else:
            tokens = Tokens.of_matches(list((_WORD if self.input == "words" else _CHARACTER).finditer(text)))
        if self.input == "characters" or ESCAPE in text:
            tokens.keys[:] = map(escaped, tokens.keys)
        return tokens

    def entry(self, label: str, text: str, value: str) -> Entry:
        """Punctuation is left out of the key, unless the entry has nothing else."""
        if self.input != "characters" and text.isascii() and text.replace(" ", "").isalnum():  # only a short cut
            keys = (text.lower() if self.input == "text" else text).split()
        else:
            keys, _, _, punctuation = self.tokens(text)
            keys = [key for index, key in enumerate(keys) if index not in punctuation] or keys
        return Entry("\n".join([*keys, ""]), label, text, value)

    def value_of(self, entry: Entry) -> str:
        """The text that an entry writes."""
        return quoted_as(next(c.quoting for c in self.classes if c.label == entry.label), entry.value or entry.text)

    def target_words(self, text: str) -> list[str]:
        """The words that write a quoted text of a target."""
        return self.copied_words(text) if self.is_exact else [*map(escaped, split_words(text))]

    def copied_words(self, text: str) -> list[str]:
        """The words that write a text with exactly its own spacing."""
        if self.is_exact:
            return list(map(_ESCAPES.get, text, text))
        return [escaped(word) for word in _SINGLE_SPACE.split(text) if word]

    def text_of(self, words: Iterable[str]) -> str:
        """The text that some target words write."""
        return unescaped(("" if self.is_exact else " ").join(words))


def quoted_as(quoting: str, text: str) -> str:
    """A text as a string literal of JSON or of standard SQL, or else as it is."""
    if quoting != "sql":
        return _as_json(text) if quoting else text
    if "\0" in text:
        raise InputError("the text has a null character, which an SQL string can't hold")
    return "'" + text.replace("'", "''") + "'"


def escaped(word: str) -> str:
    return word.translate(_ESCAPED)


def unescaped(text: str) -> str:
    """The text with its blanks, and without the spaces around a JOIN."""
    if ESCAPE not in text:
        return text
    if ESCAPE not in (spaced := text.replace(_ESCAPES[" "], " ")):  # only a short cut
        return spaced
    if JOIN in text:
        text = re.sub(f" ?{JOIN} ?", "", text)
    for character, escape in reversed(_ESCAPES.items()):
        text = text.replace(escape, character)
    return text
