"""The lines of a moses.ini's [feature] section."""

import re
from collections import Counter
from dataclasses import dataclass

from scfgkit.files.lines import Line
from scfgkit.files.reading import split_words

TABLES = ("PhraseDictionaryMemory", "PhraseDictionaryScope3")
_COMMON_KEYS = {"name", "num-features", "tuneable", "verbosity"}
_TABLE_KEYS = {"path", "table-limit", "input-factor", "output-factor", "cache-size"}
_KEYS = {
    **dict.fromkeys(TABLES, _TABLE_KEYS),
    "KENLM": {"path", "factor", "order", "lazyken", "load", "oov-feature"},
    "WordPenalty": set(),
    "PhrasePenalty": set(),
    "UnknownWordPenalty": set(),
}
_OTHER_LMS = ("SRILM", "IRSTLM", "RANDLM", "DALM")


@dataclass(frozen=True)
class Feature:
    kind: str
    name: str
    arguments: dict[str, str]
    line: Line

    def required(self, key: str) -> str:
        if not self.arguments.get(key):
            raise self.line.error(f"{self.kind} needs {key}=")
        return self.arguments[key]

    def count(self, key: str, default: int) -> int:
        return self.line.to_count(self.arguments[key]) if key in self.arguments else default

    def flag(self, key: str, default: bool) -> bool:
        return self.line.to_flag(self.arguments[key]) if key in self.arguments else default


def parse_features(lines: list[Line]) -> list[Feature]:
    features: list[Feature] = []
    unnamed: Counter[str] = Counter()
    for line in lines:
        kind = split_words(line.text)[0]
        _check_kind(kind, line, features)
        arguments = _parse_arguments(kind, line)
        name = arguments.get("name") or f"{kind}{unnamed[kind]}"
        unnamed[kind] += "name" not in arguments
        if any(name == earlier.name for earlier in features):
            raise line.error(f"two features are named {name}")
        features.append(Feature(kind, name, arguments, line))
    return features


def _check_kind(kind: str, line: Line, earlier: list[Feature]) -> None:
    if kind not in _KEYS:
        advice = "remove it and its weights"
        if kind.startswith(("PhraseDictionary", "ProbingPT", "Mmsapt", "RuleTable")):
            advice = "use PhraseDictionaryMemory, with the text table or a store from `scfgkit compile-grammar`"
        elif kind in _OTHER_LMS:
            advice = "use KENLM with the model's ARPA file"
        raise line.error(f"the feature {kind} is not implemented; {advice}")
    if kind not in (*TABLES, "KENLM") and any(kind == feature.kind for feature in earlier):
        raise line.error(f"a second {kind} feature is not implemented")


def _parse_arguments(kind: str, line: Line) -> dict[str, str]:
    """A value runs up to the next `key=`, so a path may hold spaces."""
    stray, *pairs = re.split(r"[ \t]+([A-Za-z][\w-]*)=", line.text.removeprefix(kind))
    if stray:
        raise line.error(f"expected key=value after {kind}, not {stray.strip()!r}")
    arguments = {key: value.strip('"') for key, value in zip(pairs[::2], pairs[1::2], strict=True)}
    for key, value in arguments.items():
        if key not in _KEYS[kind] | _COMMON_KEYS:
            raise line.error(f"the argument {key}= of {kind} is unknown or not implemented")
        if key.endswith("factor") and value != "0":
            raise line.error(f"{key}={value} is not implemented: factors are not supported")
        if key != "path" and len(split_words(value)) != 1:
            raise line.error(f"{key}= takes one value, not {value!r}")
    return arguments
