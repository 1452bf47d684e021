"""What a configuration file holds: a model, how to run it, and where each part of it is written."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

from scfgkit.config.document import Document
from scfgkit.errors import ConfigError
from scfgkit.files.lines import Line
from scfgkit.files.paths import absolute_path
from scfgkit.files.reading import PathLike
from scfgkit.log import logger
from scfgkit.model.model import Model, NamedFeature, with_files
from scfgkit.model.paths import first_existing
from scfgkit.model.weights import Weight, noting_repeats, parse_weight, with_weights
from scfgkit.scoring.rule_feature import rule_feature_types

Value = TypeVar("Value")
Role = Literal["model", "weights", "input"]

MOSES_INI = "moses.ini"


@dataclass(frozen=True)
class RunSettings:
    """The settings of the `decode` command that change no translation."""

    threads: int = 1
    input_file: str | None = None
    n_best: int | None = None
    n_best_file: str | None = None
    distinct: bool = False
    first_id: int = 0


class NamedFile(NamedTuple):
    """A file that a configuration names."""

    name: Line
    path: str  # where it was found
    role: Role


class ConfigText(Document):
    """A configuration's text, in which its dialect's reader notes the files, the weights and the faults."""

    def __init__(self, path: PathLike) -> None:
        """`path` may be a folder that `train` or `extract` has made."""
        super().__init__(os.path.join(path, MOSES_INI) if os.path.isdir(path) else path)
        self.dialect: Literal["moses", "old moses", "cdec", "joshua"] = "moses"
        self.files: list[NamedFile] = []
        self.weights: list[Weight] = []  # A later weight overrides an earlier one.
        self.weight_files: list[Document] = []
        self.end_of_weights: Line | None = None  # the last line of [weight]
        self._faults: list[ConfigError] = []

    def refuse(self, line: Line, cause: str) -> None:
        """Record a fault. Reading goes on, so that `check` can name every fault at once."""
        self._faults.append(line.error(cause))

    def attempt(self, read: Callable[[], Value], default: Value) -> Value:
        """Return what `read` returns. If it raises ConfigError, record that as a fault and return the default."""
        try:
            return read()
        except ConfigError as error:
            self._faults.append(error)
            return default

    def check(self) -> None:
        """Raise the faults as one error, which has the place of the first."""
        distinct = {str(fault): fault for fault in self._faults}.values()
        if faults := sorted(distinct, key=lambda fault: (fault.path != self.path, fault.line or len(self._raw))):
            raise ConfigError(". Also, ".join([faults[0].cause, *map(str, faults[1:])]), faults[0].path, faults[0].line)

    def locate(self, name: Line, role: Role = "model") -> str:
        """The path of a file that is named. If there is none, that is a fault, and the path is empty."""
        if not name.text or "\0" in name.text:
            self.refuse(name, "expected the name of a file")
        elif path := first_existing(str(name.error(name.text)), candidates(name)):
            self.files.append(NamedFile(name, path, role))
            return path
        else:
            where = ", beside the configuration or in the working folder"
            self.refuse(name, f"there is no file {name.text}{where if name.number and name.text[0] != '/' else ''}")
        return ""

    def rule_feature(self, line: Line, name: str, argument: str) -> NamedFeature:
        """The feature of scoring/features/ with this name. An argument that it refuses is a fault of the line."""
        kind = rule_feature_types()[name]
        try:
            kind(argument)
        except ValueError as error:
            self.refuse(line, f"{name} {error}")
        return NamedFeature(name, argument, kind.prefix)

    def add_weights(self, statements: Iterable[Sequence[Line]]) -> None:
        """Each statement holds the words of a name and its values. Only the first bad one is reported."""
        self.weights += noting_repeats(self.attempt(lambda: list(map(parse_weight, statements)), []))

    def add_weight_files(self, names: Iterable[Line]) -> None:
        for name in names:
            if path := self.locate(name, "weights"):
                self.weight_files.append(Document(path))
                self.add_weights(line.words() for line in self.weight_files[-1].lines)

    def config(self, model: Model, run: RunSettings) -> "Config":
        """The model with the weights and files that were noted."""
        model = with_files(model, [self.path, *(file.path for file in self.files if file.role != "input")])
        segments = replace(model.sentence_tables, folder=absolute_path(os.path.dirname(self.path)))
        return Config(with_weights(replace(model, sentence_tables=segments), self.weights), run, self)


@dataclass(frozen=True)
class Config:
    """A model and how to run it. `text` is None if no configuration was read."""

    model: Model
    run: RunSettings
    text: ConfigText | None = None


def candidates(name: Line) -> list[str]:
    """The paths that a file's name may mean, in the order in which they are tried.

    The configuration's folder comes first, so that no file in the working folder can hide a system's own. If the
    configuration is a link, its target's folder is next. A flag's path starts from the working folder alone.
    """
    homes = [name.path, os.path.realpath(name.path)] if name.path and name.number else []
    paths = [*(os.path.join(os.path.dirname(home), name.text) for home in homes), name.text]
    return [path if os.path.exists(path) else f"{path}.gz" for path in paths]  # Moses tries .gz too.


def warn(line: Line, cause: str) -> None:
    logger.warning("%s", line.error(cause))
