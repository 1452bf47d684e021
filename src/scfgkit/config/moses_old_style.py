"""Rewrites the sections of an old-style moses.ini as [feature] and [weight] lines, as Moses does."""

import math

from scfgkit.files.lines import Line
from scfgkit.files.reading import split_words

OLD_SECTIONS = {
    "ttable-file",
    "ttable-limit",
    "lmodel-file",
    "weight-t",
    "weight-l",
    "weight-w",
    "weight-u",
    "weight-d",
}

_IN_MEMORY = ("0", "6")
_TAKES_ARPA = ("0", "1", "8", "9")  # SRILM, IRSTLM, and KenLM twice


def modernise(sections: dict[str, list[Line]], has_oov_feature: bool) -> tuple[list[Line], list[Line]]:
    """The feature lines and the weight lines. Each keeps the line number of what it was made from."""
    old = {
        name: [line._replace(text=word) for line in sections.get(name, []) for word in split_words(line.text)]
        for name in OLD_SECTIONS
    }
    features: list[Line] = []
    weights: list[Line] = []

    def add(line: Line, feature: str, name: str, section: str, count: int, divisor: float = 1) -> None:
        taken, old[section] = old[section][:count], old[section][count:]
        if len(taken) < count:
            raise line.error(f"[{section}] has too few weights: this line needs {count} more")
        features.append(line._replace(text=f"{feature} name={name}"))
        values = [str(word.to_float(word.text) / divisor) for word in taken]
        weights.extend([line._replace(text=f"{name}= {' '.join(values)}")] if values else [])

    for index, line in enumerate(sections.get("ttable-file", [])):
        kind, source_factor, target_factor, count, path = _fields(
            line, 5, "type, two factors, a score count and a path"
        )
        if kind not in _IN_MEMORY:
            raise line.error(
                f"[ttable-file] type {kind} is not implemented; use type 6 with the text table, or a store"
            )
        limits = (
            old["ttable-limit"] * len(sections["ttable-file"]) if len(old["ttable-limit"]) == 1 else old["ttable-limit"]
        )
        limit = f" table-limit={limits[index].to_count(limits[index].text)}" if index < len(limits) else ""
        feature = (
            f"PhraseDictionaryMemory input-factor={source_factor} output-factor={target_factor} path={path}{limit}"
        )
        add(line, f"{feature} num-features={count}", f"TranslationModel{index}", "weight-t", line.to_count(count))
    # The old chart decoder kept these two features in log10, so their weights shrink in Moses's present units.
    for index, line in enumerate(sections.get("lmodel-file", [])):
        kind, factor, _, path = _fields(line, 4, "type, factor, order and path")
        if kind not in _TAKES_ARPA:
            raise line.error(f"[lmodel-file] type {kind} is not implemented; use type 8 with the model's ARPA file")
        add(line, f"KENLM factor={factor} path={path}", f"LM{index}", "weight-l", 1 + has_oov_feature, math.log(10))
    if old["weight-w"]:
        add(old["weight-w"][0], "WordPenalty", "WordPenalty0", "weight-w", 1, math.log(10))
    add(Line(""), "UnknownWordPenalty", "UnknownWordPenalty0", "weight-u", min(len(old["weight-u"]), 1))
    for section in ("weight-t", "weight-l", "weight-w", "weight-u"):
        if old[section]:
            raise old[section][0].error(f"[{section}] has more weights than its features have values")
    return features, weights


def _fields(line: Line, count: int, expected: str) -> list[str]:
    fields = line.text.split(maxsplit=count - 1)
    if len(fields) != count:
        raise line.error(f"expected a {expected}")
    return fields
