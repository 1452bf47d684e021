"""A copy of a configuration with other weights, which works from wherever it is written."""

import math
import os
import re

from scfgkit.config.config import Config
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike
from scfgkit.files.writing import writing
from scfgkit.model.model import Weights
from scfgkit.model.weights import weight_line

_NAMES_WEIGHT_FILE = {"old moses": "\n[weight-file]\n{}", "cdec": "weights={}", "joshua": "weights-file = {}"}


class NewConfig:
    """Works from the text as it was read, so it doesn't matter what happens to the old files while tuning runs."""

    def __init__(self, config: Config, output: PathLike) -> None:
        assert config.text
        self._text = text = config.text
        self._path, self._weights_path = os.fspath(output), f"{os.fspath(output)}.weights"
        self._folder = os.path.dirname(os.path.abspath(output))
        self.inputs = [text.path, *(file.path for file in text.files)]
        self.outputs = [self._path, self._weights_path]
        self._moved = {
            name: self._name_for(path)
            for name, path, role in text.files
            if role != "weights" and os.path.realpath(os.path.join(self._folder, name.text)) != os.path.realpath(path)
        }
        stays = os.path.realpath(self._folder) == os.path.realpath(os.path.dirname(text.path))
        self._weights_name = self._name_for(self._weights_path, stays)

    def write(self, old: Weights, new: Weights) -> None:
        """`old` are the weights that the configuration gives."""
        text, replaced = self._text, dict(self._moved)
        for weight in text.weights:
            for number, value in zip(weight.numbers, new[weight.name], strict=False):
                if not math.isclose(float(number.text), value * weight.unit, rel_tol=1e-12):
                    replaced[number] = repr(value * weight.unit)
        stated = {weight.name for weight in text.weights}
        unstated = {name: values for name, values in new.items() if name not in stated and values != old.get(name)}
        added, for_file = self._placed(unstated)

        # One new weights file takes the place of all that the configuration named.
        named = [file.name for file in text.files if file.role == "weights"]
        if named or for_file:
            with writing(self._weights_path) as write:
                for document in text.weight_files:
                    write(document.rewritten(replaced))
                write("".join(f"{line}\n" for line in for_file).encode())
            if named:
                replaced[named[0]] = self._weights_name
            else:
                added += _NAMES_WEIGHT_FILE[text.dialect].format(self._weights_name).split("\n")
        with writing(self._path) as write:
            write(text.rewritten(replaced, added, text.end_of_weights, named[1:]))

    def _placed(self, weights: Weights) -> tuple[list[str], list[str]]:
        """The lines for weights that stand nowhere yet: those for the configuration, and those for a weights file."""
        text = self._text
        lines = [weight_line(*weight, "= " if text.dialect == "moses" else " ") for weight in weights.items()]
        if text.dialect == "moses":
            return ["", "[weight]", *lines] if lines and not text.end_of_weights else lines, []
        if text.dialect == "joshua" and not text.weight_files:  # but a line with = would be a setting
            return [line for line in lines if "=" not in line], [line for line in lines if "=" in line]
        return [], lines

    def _name_for(self, path: str, prefers_relative: bool = False) -> str:
        """An absolute path is safest: Moses and cdec start a relative one from the working folder."""
        folder, name = os.path.split(path.rstrip(os.sep))
        absolute = os.path.join(os.path.realpath(folder), name)
        choices = [absolute, os.path.relpath(absolute, os.path.realpath(self._folder))]
        for choice in reversed(choices) if prefers_relative else choices:
            if choice.isprintable() and not re.search(r'(^| )([-+.0-9]*#|\[|-)| [\w-]+=|^[ "]|[ "]$', choice):
                return choice
        raise ConfigError("a configuration can't name this path, as part of it reads as a comment or an option", path)
