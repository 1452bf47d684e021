"""The features and weights of an old-style moses.ini, which has no [feature] or [weight]."""

from scfgkit.config.moses_features import Feature
from scfgkit.config.moses_sections import Sections
from scfgkit.files.lines import Line
from scfgkit.model.defaults import LN_10
from scfgkit.model.weights import Weight

# The old chart decoder kept two features in log10, so their weights shrink in Moses's present units.
_UNITS = {"weight-t": 1.0, "weight-l": LN_10, "weight-w": LN_10, "weight-u": 1.0}
OLD_SECTIONS = ("lmodel-file", "ttable-file", "ttable-limit", *_UNITS)

_IN_MEMORY = ("0", "6")
_TAKES_ARPA = ("0", "1", "8", "9")  # These types are SRILM, IRSTLM, and KenLM with and without lazy loading.


def old_style_features(sections: Sections) -> list[Feature]:
    text = sections.text
    numbers = {name: sections.words(name) for name in _UNITS}
    features: list[Feature] = []

    def add(feature: Feature, section: str, count: int) -> None:
        features.append(feature)
        taken, numbers[section] = tuple(numbers[section][:count]), numbers[section][count:]
        if len(taken) < count:
            text.refuse(feature.line, f"[{section}] has too few weights: this line needs {count} more")
        elif taken:
            values = tuple(text.attempt(number.to_float, 0.0) / _UNITS[section] for number in taken)
            text.weights.append(Weight(feature.name, values, feature.line, taken, _UNITS[section]))

    def lines(section: str, *keys: str) -> list[tuple[Line, str, dict[str, Line]]]:
        """Each line, with its type and the arguments that follow."""
        found = [(line, line.words(1 + len(keys))) for line in sections.all(section)]
        for line, words in found:
            if len(words) <= len(keys):
                text.refuse(line, f"expected a type, {', '.join(keys)}")
        return [(line, w[0].text, dict(zip(keys, w[1:], strict=True))) for line, w in found if len(w) > len(keys)]

    tables = lines("ttable-file", "input-factor", "output-factor", "num-features", "path")
    limits = sections.words("ttable-limit")
    limits *= len(tables) if len(limits) == 1 else 1
    for index, (line, kind, arguments) in enumerate(tables):
        if kind not in _IN_MEMORY:
            text.refuse(line, f"[ttable-file] type {kind} is not implemented; use 6 with the text table, or a store")
        if index < len(limits):
            arguments["table-limit"] = limits[index]
        count = text.attempt(arguments["num-features"].to_count, 0)
        add(Feature("PhraseDictionaryMemory", f"TranslationModel{index}", arguments, line), "weight-t", count)
    for index, (line, kind, arguments) in enumerate(lines("lmodel-file", "factor", "order", "path")):
        if kind not in _TAKES_ARPA:
            text.refuse(line, f"[lmodel-file] type {kind} is not implemented; use type 8 with the model's ARPA file")
        add(Feature("KENLM", f"LM{index}", arguments, line), "weight-l", 1 + sections.flag("lmodel-oov-feature"))
    if numbers["weight-w"]:
        add(Feature("WordPenalty", "WordPenalty0", {}, numbers["weight-w"][0]), "weight-w", 1)
    unknown_words = Feature("UnknownWordPenalty", "UnknownWordPenalty0", {}, Line("", text.path))
    add(unknown_words, "weight-u", min(len(numbers["weight-u"]), 1))
    for section, left in numbers.items():
        if left:
            text.refuse(left[0], f"[{section}] has more weights than its features have values")
    return features
