"""A copy of a configuration with other weights, which works from wherever it is written."""

import os
import re

from scfgkit.config.moses_sections import Sections
from scfgkit.errors import ConfigError
from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import PathLike, split_words
from scfgkit.files.writing import writing
from scfgkit.model.defaults import LN_10
from scfgkit.model.model import Weights
from scfgkit.model.weights import parse_weights, weight_line
from scfgkit.tuning.config_layout import NamedFile, dialect_of, entries, named_files
from scfgkit.tuning.draft import Draft

# The sections of an old-style moses.ini: the features that each holds, and its unit.
_OLD_STYLE = {
    "weightt": ("TranslationModel", 1.0),
    "weightl": ("LM", LN_10),
    "weightw": ("WordPenalty", LN_10),
    "weightu": ("UnknownWordPenalty", 1.0),
}
_NAMES_WEIGHT_FILE = {"moses": "\n[weight-file]\n{}", "cdec": "weights={}", "joshua": "weights-file = {}"}


class NewConfig:
    """Reads the old files at once, so that it doesn't matter what happens to them while tuning runs."""

    def __init__(self, config: PathLike, output: PathLike) -> None:
        self._path, self._weights_path = os.fspath(output), f"{os.fspath(output)}.weights"
        self._draft = Draft(config)
        self._dialect = dialect_of(self._draft.lines)
        self._files = list(named_files(self._draft.lines, self._dialect))
        self._weight_files = [Draft(file.path) for file in self._files if file.holds_weights]
        self._folder = os.path.dirname(os.path.abspath(output))
        self._stays = os.path.realpath(self._folder) == os.path.realpath(os.path.dirname(config))
        self.inputs = [os.fspath(config), *(file.path for file in self._files)]
        self.outputs = [self._path, self._weights_path]
        for file in self._files:
            written = file.line.text[slice(*file.span)]
            beside = os.path.join(self._folder, written)
            if not file.holds_weights and not (os.path.exists(beside) and os.path.samefile(beside, file.path)):
                self._draft.replace(file.line, file.span, self._moved(file))
        self._weights_name = self._name_for(self._weights_path, self._stays)

    def write(self, old: Weights, new: Weights) -> None:
        """`old` are the weights that the configuration gives. Call it once."""
        stated = self._restate_in_config(new)
        for draft in self._weight_files:
            stated |= _restate(draft, draft.lines, new)
        unstated = {name: values for name, values in new.items() if name not in stated and values != old.get(name)}
        if self._weight_files or unstated:
            for_file = self._add_to_config(unstated)
            if self._weight_files or for_file:
                self._write_weights_file(for_file)
        with writing(self._path) as write:
            write(self._draft.to_bytes())

    def _lines(self, key: str) -> list[Line]:
        return [entry.line for entry in entries(self._draft.lines, self._dialect) if entry.key == key]

    def _restate_in_config(self, weights: Weights) -> set[str]:
        if self._dialect != "moses":
            return _restate(self._draft, self._lines("") if self._dialect == "joshua" else [], weights)
        stated = _restate(self._draft, self._lines("weight"), weights)
        for key in ("weightadd", "weightoverwrite"):
            names = [name for line in self._lines(key) for name in re.findall(r"([^ \t]+)=", line.text)]
            self._draft.set_numbers(self._lines(key), [value for name in names for value in weights[name]])
            stated.update(names)
        if not self._lines("feature"):
            modern = [weight.name for weight in parse_weights(Sections(self._draft.lines).lines("weight"))]
            for key, (prefix, unit) in _OLD_STYLE.items():
                values = [value * unit for name in modern if name.startswith(prefix) for value in weights[name]]
                self._draft.set_numbers(self._lines(key), values)
            stated.update(modern)
        return stated

    def _add_to_config(self, weights: Weights) -> Weights:
        """Returns those that need a file of their own."""
        if self._dialect == "moses" and self._lines("feature"):
            texts = [weight_line(name, values, "= ") for name, values in weights.items()]
            if section := self._lines("weight"):
                self._draft.add(texts, after=section[-1])
            elif texts:
                self._draft.add(["", "[weight]", *texts])
            return {}
        if self._dialect == "joshua" and not self._weight_files:  # but a line with = would be a setting
            self._draft.add([weight_line(name, values) for name, values in weights.items() if "=" not in name])
            return {name: values for name, values in weights.items() if "=" in name}
        return weights

    def _write_weights_file(self, added: Weights) -> None:
        """One new file takes the place of all that the configuration named."""
        with writing(self._weights_path) as write:
            for draft in self._weight_files:
                write(draft.to_bytes())
            write("".join(f"{weight_line(name, values)}\n" for name, values in added.items()).encode())
        named = [file for file in self._files if file.holds_weights]
        if named:
            self._draft.replace(named[0].line, named[0].span, self._weights_name)
        else:
            self._draft.add(_NAMES_WEIGHT_FILE[self._dialect].format(self._weights_name).split("\n"))
        for file in named[1:]:
            self._draft.remove(file.line)

    def _moved(self, file: NamedFile) -> str:
        name = self._name_for(file.path)
        if file.key == "oovlist" and " " in name:  # it would read as the list itself, so let it be that
            words = [word for line in read_lines(file.path, comments=False) for word in split_words(line.text)]
            return " ".join(word if index % 2 else f"[{word.strip('[]')}]" for index, word in enumerate(words))
        return name

    def _name_for(self, path: str, prefers_relative: bool = False) -> str:
        """An absolute path is safest: a file in the working folder would hide a relative one."""
        folder, name = os.path.split(path.rstrip(os.sep))
        absolute = os.path.join(os.path.realpath(folder), name)
        choices = [absolute, os.path.relpath(absolute, os.path.realpath(self._folder))]
        for choice in reversed(choices) if prefers_relative else choices:
            if choice.isprintable() and not re.search(r'(^| )([-+.0-9]*#|\[|-)| [\w-]+=|^[ "]|[ "]$', choice):
                return choice
        raise ConfigError("a configuration can't name this path, as part of it reads as a comment or an option", path)


def _restate(draft: Draft, lines: list[Line], weights: Weights) -> set[str]:
    """Give each line of weights its new values. Returns their names."""
    stated = parse_weights(lines)
    for weight in stated:
        draft.set_numbers([weight.line], weights[weight.name])
    return {weight.name for weight in stated}
