"""The lines in which `decode` and `force` write a translation."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from scfgkit.derivations.placement import Outline
from scfgkit.derivations.steps import Span, side_text
from scfgkit.derivations.translation import Translation, placement_of
from scfgkit.errors import ConfigError
from scfgkit.model.model import Model

FIELDS = ("text", "tree", "source-tree", "alignment")
JSON_KEYS = ("text", "score", "features", "source", "tree", "alignment", "rules")

# `json` leaves these as they are: signs at which some readers end a line, and the bytes of a name that is not UTF-8.
_UNSAFE = re.compile("[\x85\u2028\u2029\udc80-\udcff]")
_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


class Format(NamedTuple):
    """What `--format` asks for."""

    fields: tuple[str, ...] = ("text",)
    is_json: bool = False

    @classmethod
    def named(cls, name: str) -> "Format":
        if name in ("json", "jsonl"):
            return cls((), True)
        fields = tuple(field.strip() for field in name.split(","))
        if not set(fields) <= set(FIELDS):
            raise ConfigError(f"--format takes json, or any of {', '.join(FIELDS)} joined by commas; not {name!r}")
        return cls(fields)

    def line(self, sentence_id: int, translation: Translation | None, problem: str | None) -> str:
        """The answer to one line of input."""
        if self.is_json:
            return json_line({"id": sentence_id}, translation, problem)
        if translation is None:
            return "\n"
        values = _fields(self.fields, translation)
        return (values[0] if len(values) == 1 else joined(values)) + "\n"

    def list_line(self, sentence_id: int, rank: int, translation: Translation, model: Model) -> str:
        """An entry of an n-best list."""
        if self.is_json:
            return json_line({"id": sentence_id, "rank": rank}, translation, None)
        return joined([*list_fields(sentence_id, translation, model), *self.extras(translation)]) + "\n"

    def extras(self, translation: Translation) -> list[str]:
        return _fields([name for name in self.fields if name != "text"], translation)


def list_fields(sentence_id: int, translation: Translation, model: Model) -> list[str]:
    features = [
        f"{name}{model.feature_separator}{' '.join(map(number, values))}"
        for name, values in translation.features.items()
        if name not in model.unlisted
    ]
    return [str(sentence_id), translation.text, " ".join(features), number(translation.score)]


def joined(fields: list[str]) -> str:
    """The fields of one line. A ||| inside a field is escaped, so that it can't be read as a separator."""
    return " ||| ".join([field.replace("|||", "&#124;" * 3) for field in fields])


def number(value: float) -> str:
    return f"{value + 0.0:.8g}"  # Adding 0.0 turns -0.0 into 0.0.


def json_line(first: dict[str, Any], translation: Translation | None, problem: str | None) -> str:
    """A line of JSON that starts with `first`. Without a translation, the other keys are null and "error" says why."""
    if translation is None:
        line = _as_json(first | dict.fromkeys(JSON_KEYS) | {"error": problem})
    else:
        placed = placement_of(translation)
        values = [translation.text, translation.score, translation.features, " ".join(placed.source)]
        values += [placed.tree(), placed.alignment(), []]
        steps = ", ".join(map(_json_step, placed.outlines, placed.spans, placed.target_spans, placed.children))
        line = f"{_as_json(first | dict(zip(JSON_KEYS, values, strict=True))).removesuffix(']}')}{steps}]}}"
    return escaped_json(line) + "\n"


def escaped_json(text: str) -> str:
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


# These two functions are cached, because the entries of a list share most of their steps and nearly all their rules.
@lru_cache(1 << 10)
def _json_step(outline: Outline, span: Span, target_spans: tuple[Span, ...], children: tuple[int, ...]) -> str:
    places = f'"span": {[*span]}, "target_spans": {[*map(list, target_spans)]}, "children": {[*children]}'
    return f"{{{_json_rule(outline)}, {places}}}"


@lru_cache(1 << 10)
def _json_rule(outline: Outline) -> str:
    rule = outline.rule
    sides = {"lhs": rule.lhs, "source": side_text(rule.source), "target": side_text(rule.target)}
    return _as_json(sides | {"table": outline.table, "score": outline.score})[1:-1]


def _fields(names: Sequence[str], translation: Translation) -> list[str]:
    values = {"text": translation.text}
    if "tree" in names or "alignment" in names:
        placed = placement_of(translation)
        if "tree" in names:
            values["tree"] = placed.tree()
        if "alignment" in names:
            values["alignment"] = " ".join([f"{i}-{j}" for i, j in placed.alignment()])
    if "source-tree" in names:
        values["source-tree"] = translation.derivation.source_tree
    return [values[name] for name in names]
