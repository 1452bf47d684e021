"""The `key = value` lines of cdec.ini and joshua.config."""

from collections import defaultdict
from collections.abc import Callable

from scfgkit.files.lines import Line


class Settings:
    """Reading a key ticks it off, so that whatever is left at the end can be refused by name."""

    def __init__(self, lines: list[Line], normalise: Callable[[str], str]) -> None:
        self._normalise = normalise
        self._values: defaultdict[str, list[Line]] = defaultdict(list)
        self._unread: dict[str, tuple[str, Line]] = {}
        for line in lines:
            written, _, value = (part.strip(" \t") for part in line.text.partition("="))
            self._values[normalise(written)].append(line._replace(text=value))
            self._unread.setdefault(normalise(written), (written, line))

    def all(self, key: str) -> list[Line]:
        self._unread.pop(self._normalise(key), None)
        return self._values[self._normalise(key)]

    def last(self, *keys: str) -> Line | None:
        """Under any of a setting's spellings."""
        return max((line for key in keys for line in self.all(key)), key=lambda line: line.number or 0, default=None)

    def text(self, key: str, default: str) -> str:
        line = self.last(key)
        return line.text if line else default

    def label(self, key: str, default: str) -> str:
        line = self.last(key)
        if line and len(line.text.strip("[]").split()) != 1:
            raise line.error(f"{key} takes one label, not {line.text!r}")
        return line.text.strip("[]") if line else default

    def count(self, key: str, default: int) -> int:
        line = self.last(key)
        return line.to_count(line.text) if line else default

    def flag(self, key: str, default: bool = False) -> bool:
        """A key without a value is on."""
        line = self.last(key)
        return line.to_flag(line.text or "true") if line else default

    def allow_only(self, key: str, allowed: tuple[str, ...], advice: str) -> None:
        for line in self.all(key):
            if line.text.lower() not in allowed:
                raise line.error(f"{key}={line.text} is not implemented: {advice}")

    def refuse_the_rest(self, harmless: list[str]) -> None:
        for key in harmless:
            self.all(key)
        for written, line in self._unread.values():
            raise line.error(
                f"the setting {written} is unknown or not implemented, and could change the result; remove it"
            )
