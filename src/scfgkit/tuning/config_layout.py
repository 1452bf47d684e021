"""Where a valid configuration of each toolkit names its files and states its weights."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scfgkit.config.config import locate
from scfgkit.files.lines import Line
from scfgkit.rules.dialects import Dialect

_WHOLE = r"(.+)"
# For each setting that may name a file, a pattern whose group is the path.
_PATHS: dict[Dialect, dict[str, str]] = {
    "moses": {
        "feature": r'.*[ \t]path="*(.+?)"*(?:[ \t]+[A-Za-z][\w-]*=.*)?',
        "ttablefile": r"(?:\S+\s+){4}(.+)",
        "lmodelfile": r"(?:\S+\s+){3}(.+)",
        **dict.fromkeys(("unknownlhs", "weightfile", "inputfile"), _WHOLE),
    },
    "cdec": {
        "featurefunction": r"KLanguageModel\s+(?:-n\s+\S+\s+)?(.+?)(?:\s+-n\s+\S+)?",
        "input": r"(?!-$)(.+)",
        **dict.fromkeys(("grammar", "scfgextragluegrammar", "weights"), _WHOLE),
    },
    "joshua": {
        "tm": r'(?:.*\s-path[\s"]+|(?!.*\s-path\s)(?:\S+\s+){3})(.+?)"*(?:\s+-[A-Za-z]\w*(?:\s.*)?)?',
        "featurefunction": r'.*\s-lm_file[\s"]+(.+?)"*(?:\s+-[A-Za-z]\w*(?:\s.*)?)?',
        "lm": r"(?:\S+\s+){5}(.+)",
        "oovlist": r"(\S+)",
        **dict.fromkeys(("weightsfile", "weightfile", "inputfile"), _WHOLE),
    },
}


class Entry(NamedTuple):
    """A line that holds a value."""

    key: str  # its section or setting, in lower case and without - and _; empty for a weight in a joshua.config
    line: Line
    start: int  # of the value in the line's text


class NamedFile(NamedTuple):
    line: Line
    span: tuple[int, int]  # of its name in the line's text
    path: str  # where it was found
    key: str

    @property
    def holds_weights(self) -> bool:
        return self.key in ("weightfile", "weightsfile", "weights")


def dialect_of(lines: list[Line]) -> Dialect:
    if lines[0].text.startswith("["):
        return "moses"
    return "cdec" if any(entry.key == "formalism" for entry in entries(lines, "cdec")) else "joshua"


def entries(lines: list[Line], dialect: Dialect) -> Iterator[Entry]:
    section = ""
    for line in lines:
        if dialect != "moses":
            setting = re.match(r"([^=]*)=[ \t]*", line.text)
            yield Entry(_key(setting[1]), line, setting.end()) if setting else Entry("", line, 0)
        elif re.fullmatch(r"\[[^\]]*\]", line.text):
            section = _key(line.text)
        else:
            yield Entry(section, line, 0)


def named_files(lines: list[Line], dialect: Dialect) -> Iterator[NamedFile]:
    for key, line, start in entries(lines, dialect):
        if key in _PATHS[dialect] and (found := re.compile(_PATHS[dialect][key]).fullmatch(line.text, start)):
            yield NamedFile(line, found.span(1), locate(found[1], line), key)


def _key(written: str) -> str:
    return re.sub(r"[-_\[\]\s]", "", written).lower()
