"""A copy of a configuration with other weights, which works from wherever it is written."""

import math
import os
import re

from scfgkit.config.config import Config
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike
from scfgkit.files.writing import writing_together
from scfgkit.model.model import Weights
from scfgkit.model.weights import weight_line

_NAMES_WEIGHT_FILE = {"old moses": "\n[weight-file]\n{}", "cdec": "weights={}", "joshua": "weights-file = {}"}


class NewConfig:
    """Writes the tuned configuration from the old one's text in memory, so edits of the old files are harmless."""

    def __init__(self, config: Config, output: PathLike) -> None:
        assert config.text
        self._text = text = config.text
        self._path, self._weights_path = os.fspath(output), f"{os.fspath(output)}.weights"
        self._folder = os.path.realpath(os.path.dirname(output))
        self.inputs = [text.path, *(file.path for file in text.files)]
        self.outputs = [self._path, self._weights_path]
        self._moved = {
            name: self._name_for(path)
            for name, path, role in text.files
            if role != "weights" and os.path.realpath(os.path.join(self._folder, name.text)) != os.path.realpath(path)
        }
        stays = self._folder == os.path.realpath(os.path.dirname(text.path))
        self._weights_name = self._name_for(self._weights_path, stays)

    def write(self, old: Weights, new: Weights) -> None:
        """Write the configuration with the `new` weights. `old` are the weights that it had."""
        text, replaced = self._text, dict(self._moved)
        for weight in text.weights:
            for number, value in zip(weight.numbers, new[weight.name], strict=False):
                if not math.isclose(float(number.text), value * weight.unit, rel_tol=1e-12):
                    replaced[number] = repr(value * weight.unit)
        stated = {weight.name for weight in text.weights}
        unstated = {name: values for name, values in new.items() if name not in stated and values != old.get(name)}
        added, for_file = self._new_lines(unstated)

        # One new weights file takes the place of all that the configuration named.
        named = [file.name for file in text.files if file.role == "weights"]
        contents = {}
        if named or for_file:
            old_lines = b"".join(document.rewritten(replaced) for document in text.weight_files)
            contents[self._weights_path] = old_lines + "".join(f"{line}\n" for line in for_file).encode()
            if named:
                replaced[named[0]] = self._weights_name
            else:
                added += _NAMES_WEIGHT_FILE[text.dialect].format(self._weights_name).split("\n")
        contents = {self._path: text.rewritten(replaced, added, text.end_of_weights, named[1:]), **contents}
        with writing_together(list(contents)) as writers:
            for write, content in zip(writers, contents.values(), strict=True):
                write(content)

    def _new_lines(self, weights: Weights) -> tuple[list[str], list[str]]:
        """The lines for weights that no file states yet: first for the configuration, then for a weights file."""
        text = self._text
        lines = [weight_line(*weight, "= " if text.dialect == "moses" else " ") for weight in weights.items()]
        if text.dialect == "moses":
            return ["", "[weight]", *lines] if lines and not text.end_of_weights else lines, []
        if text.dialect == "joshua" and not text.weight_files:  # Joshua reads a line with = as a setting
            return [line for line in lines if "=" not in line], [line for line in lines if "=" in line]
        return [], lines

    def _name_for(self, path: str, prefers_relative: bool = False) -> str:
        """How the new configuration names a file. Moses and cdec start a relative path from the working folder."""
        folder, name = os.path.split(path.rstrip(os.sep))
        absolute = os.path.join(os.path.realpath(folder), name)
        choices = [absolute, os.path.relpath(absolute, self._folder)]
        for choice in reversed(choices) if prefers_relative else choices:
            if choice.isprintable() and not re.search(r'(^| )([-+.0-9]*#|\[|-)| [\w-]+=|^[ "]|[ "]$', choice):
                return choice
        fault = "would read as a comment or an option" if absolute.isprintable() else "is not printable UTF-8"
        raise ConfigError(f"a configuration can't name this path, because part of it {fault}", path)
