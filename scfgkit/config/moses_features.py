"""The lines of a moses.ini's [feature] section."""

from collections import Counter
from dataclasses import dataclass

from scfgkit.config.moses_sections import Sections
from scfgkit.files.lines import Line
from scfgkit.scoring.rule_feature import rule_feature_types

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
_KEY = r"[ \t]+([A-Za-z][\w-]*)="
_OTHER_LMS = ("SRILM", "IRSTLM", "RANDLM", "DALM")


@dataclass(frozen=True)
class Feature:
    """A feature function, such as `KENLM name=LM0 path=lm.bin`."""

    kind: str
    name: str
    arguments: dict[str, Line]
    line: Line

    @property
    def is_table(self) -> bool:
        """Whether it is a rule table of any of Moses's kinds, implemented or not."""
        return self.kind.startswith(("PhraseDictionary", "ProbingPT", "Mmsapt", "RuleTable"))

    @property
    def is_rule_feature(self) -> bool:
        return self.kind in rule_feature_types()

    def string(self, key: str) -> str:
        return self.arguments[key].text if key in self.arguments else ""

    def count(self, key: str, default: int) -> int:
        return self.arguments[key].to_count() if key in self.arguments else default

    def flag(self, key: str, default: bool) -> bool:
        return self.arguments[key].to_flag() if key in self.arguments else default


def parse_features(sections: Sections) -> list[Feature]:
    features: dict[str, Feature] = {}
    unnamed: Counter[str] = Counter()
    for line in filter(lambda line: line.text, sections.all("feature")):
        kind, arguments = _split(line, sections)
        name = arguments["name"].text if "name" in arguments else f"{kind}{unnamed[kind]}"
        unnamed[kind] += "name" not in arguments
        is_single = kind.endswith("Penalty") or kind in rule_feature_types()
        if name in features:
            sections.text.refuse(line, f"two features are named {name}")
        elif is_single and any(kind == earlier.kind for earlier in features.values()):
            sections.text.refuse(line, f"a second {kind} feature is not implemented")
        features[f"{name} {line.number}" if name in features else name] = Feature(kind, name, arguments, line)
    for line in filter(lambda line: line.text, sections.all("feature-overwrite")):
        name, arguments = _split(line, sections)
        if name in features:
            features[name].arguments.update(arguments)
        else:
            sections.text.refuse(line, f"there is no feature {name} to overwrite")
    return list(features.values())


def faults_of(feature: Feature) -> list[str]:
    kind = feature.kind
    if feature.is_rule_feature:
        return [f"{kind} takes no {key}=" for key in feature.arguments if key != "argument"]
    if kind not in _KEYS:
        advice = "use KENLM with the model's ARPA file" if kind in _OTHER_LMS else "remove it and its weights"
        if feature.is_table:
            advice = "use PhraseDictionaryMemory, with the text table or a store from `scfgkit compile-grammar`"
        return [f"the feature {kind} is not implemented; {advice}"]
    required = ["path", "num-features"] if feature.is_table else ["path"] * (kind == "KENLM")
    faults = [f"{kind} needs {key}=" for key in required if key not in feature.arguments]
    for key, value in feature.arguments.items():
        if key not in _KEYS[kind] | _COMMON_KEYS:
            faults.append(f"the argument {key}= of {kind} is unknown or not implemented")
        elif key.endswith("factor") and value.text != "0":
            faults.append(f"{key}={value.text} is not implemented: only a word's first factor is supported")
        elif key != "path" and len(value.words()) != 1:
            faults.append(f"{key}= takes one value, not {value.text!r}")
    return faults


def _split(line: Line, sections: Sections) -> tuple[str, dict[str, Line]]:
    head, arguments = line.arguments(_KEY)
    first, *stray = head.words(2)
    if stray:
        sections.text.refuse(line, f"expected key=value after {first.text}, not {stray[0].text!r}")
    return first.text, arguments
