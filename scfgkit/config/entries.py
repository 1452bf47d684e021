"""A configuration's settings by name: the `key = value` lines of cdec and Joshua, or the sections of Moses."""

from collections.abc import Callable, Iterable

from scfgkit.config.config import ConfigText, warn
from scfgkit.files.lines import OFF, Line
from scfgkit.files.reading import split_words

PRUNES = "only tunes a search that scfgkit does its own way, and is ignored"
REPORTS = "asks for a report that scfgkit does not write"


class Entries:
    """A configuration's settings. It records which keys are read, so that `finish` can refuse the others by name."""

    def __init__(self, text: ConfigText, normalise: Callable[[str], str] = str) -> None:
        self.text = text
        self._normalise = normalise
        self._names: dict[str, Line] = {}  # where each key is first written
        self._values: dict[str, list[Line]] = {}
        self._read: set[str] = set()

    def add_pairs(self, lines: Iterable[Line]) -> None:
        for line in lines:
            end = len(line.text.partition("=")[0])
            key = self._normalise(line.part(0, end).text)
            self._names.setdefault(key, line.part(0, end))
            self._values.setdefault(key, []).append(line.part(end + 1))

    def all(self, key: str) -> list[Line]:
        self._read.add(self._normalise(key))
        return self._values.get(self._normalise(key), [])

    def one(self, *keys: str) -> Line | None:
        """The last value, under any of a setting's spellings."""
        lines = sorted((line for key in keys for line in self.all(key)), key=lambda line: line.number or 0)
        for line in lines:
            if line.text != lines[-1].text:
                warn(line, f"{keys[0]} is given twice or more, and only the value on line {lines[-1].number} counts")
        return lines[-1] if lines else None

    def string(self, key: str, default: str) -> str:
        line = self.one(key)
        return line.text if line else default

    def label(self, key: str, default: str) -> str:
        line = self.one(key)
        if line and len(line.text.strip("[]").split()) != 1:
            self.text.refuse(line, f"{key} takes one label, not {line.text!r}")
        return line.text.strip("[]") if line else default

    def count(self, key: str, default: int) -> int:
        line = self.one(key)
        return self.text.attempt(line.to_count, default) if line else default

    def flag(self, key: str, default: bool = False) -> bool:
        line = self.one(key)
        return self.text.attempt(line.to_flag, default) if line else default

    def input_file(self, key: str) -> str | None:
        """The file of sentences to translate, unless that is standard input."""
        line = self.one(key)
        return self.text.locate(line, "input") if line and line.text != "-" else None

    def allow_only(self, key: str, allowed: tuple[str, ...], advice: str) -> None:
        for line in self._choices(key):
            if line.text.lower() not in allowed:
                self.text.refuse(line, f"{self._shown(key, line.text)} is not implemented: {advice}")

    def ignore(self, keys: str, reason: str) -> None:
        """Warn of each of these keys that is set and not off."""
        for key in split_words(keys):
            if any(line.text.lower() not in OFF for line in self._choices(key)):
                name = self._names[self._normalise(key)]
                warn(name, f"{name.text} {reason}")

    def finish(self, harmless: str) -> None:
        """Refuse the keys that are neither read nor harmless, and raise all the faults."""
        self._read.update(map(self._normalise, split_words(harmless)))
        for key, name in self._names.items():
            if key not in self._read:
                cause = f"the setting {name.text} is unknown or not implemented, and could change the result"
                self.text.refuse(name, f"{cause}; remove it")
        self.text.check()

    def _choices(self, key: str) -> list[Line]:
        return self.all(key)

    def _shown(self, key: str, value: str) -> str:
        return f"{key}={value}"
