"""The one family of exceptions that the library raises."""

import os


class ScfgkitError(Exception):
    """Base of all our errors. `path`, `line` and `column` (from 1) say where the fault is, when that is known."""

    def __init__(
        self, cause: str, path: str | os.PathLike[str] | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        self.cause = cause
        self.path = None if path is None else os.fspath(path)
        self.line = line
        self.column = column
        super().__init__(cause, self.path, line)

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line, self.column) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class FileError(ScfgkitError):
    """A file can't be read or written: it is missing, cut off, or not text."""


class RuleError(ScfgkitError):
    """A rule is malformed."""


class StoreError(ScfgkitError):
    """A store is damaged, of an unknown version, or not a store."""


class ConfigError(ScfgkitError):
    """A configuration, weight, argument or language model can't be used, or an output would replace an input."""


class InputError(ScfgkitError):
    """One sentence is refused. The decoder stays usable."""


class TimeLimitError(InputError):
    """A call took longer than its time limit."""


class NoParseError(InputError):
    """The grammar has no derivation for a sentence.

    `position` is the index of the first token that no sentence of the grammar can have there, or the number of tokens
    if the sentence ends too early. `expected` holds what could stand there. They are None and empty if that is unknown.
    """

    position: int | None = None
    expected: tuple[str, ...] = ()


class UnreachableError(NoParseError):
    """The grammar has no derivation of a source with a given target.

    The attributes hold each side's shortest spans that no partial derivation covers. A partial derivation reads a part
    of the source and writes a part of the target.
    """

    source_spans: tuple[tuple[int, int], ...] = ()
    target_spans: tuple[tuple[int, int], ...] = ()


class WorkerError(ScfgkitError):
    """A worker process died, or a cluster can't do the work."""
