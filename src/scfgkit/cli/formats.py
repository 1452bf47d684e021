"""The lines in which `decode` and `force` write a translation."""

import json
from typing import Any, NamedTuple

from scfgkit.derivations.steps import Step, side_text
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError
from scfgkit.model.model import Model

FIELDS = ("text", "tree", "alignment")
JSON_KEYS = ("text", "score", "features", "source", "tree", "alignment", "rules")

_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}  # to some readers, but not to `json`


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
        values = [_field(name, translation) for name in self.fields]
        return (values[0] if len(values) == 1 else joined(values)) + "\n"

    def list_line(self, sentence_id: int, rank: int, translation: Translation, model: Model) -> str:
        """An entry of an n-best list."""
        if self.is_json:
            return json_line({"id": sentence_id, "rank": rank}, translation, None)
        return joined([*list_fields(sentence_id, translation, model), *self.extras(translation)]) + "\n"

    def extras(self, translation: Translation) -> list[str]:
        return [_field(name, translation) for name in self.fields if name != "text"]


def list_fields(sentence_id: int, translation: Translation, model: Model) -> list[str]:
    features = " ".join(
        name + model.feature_separator + " ".join(map(number, values))
        for name, values in translation.features.items()
        if name not in model.unlisted
    )
    return [str(sentence_id), translation.text, features, number(translation.score)]


def joined(fields: list[str]) -> str:
    """A copied word must not look like a separator."""
    return " ||| ".join([field.replace("|||", "&#124;" * 3) for field in fields])


def number(value: float) -> str:
    return f"{value + 0.0:.8g}"  # adding 0.0 turns -0.0 into 0.0


def json_line(first: dict[str, Any], translation: Translation | None, problem: str | None) -> str:
    """Without a translation, its keys are null and "error" says why."""
    if translation is None:
        record = first | dict.fromkeys(JSON_KEYS) | {"error": problem}
    else:
        derivation = translation.derivation
        values = [translation.text, translation.score, translation.features, " ".join(derivation.source)]
        values += [derivation.tree, derivation.alignment, [_json_step(step) for step in derivation.steps]]
        record = first | dict(zip(JSON_KEYS, values, strict=True))
    return json.dumps(record, ensure_ascii=False).translate(_LINE_BREAKS) + "\n"


def _json_step(step: Step) -> dict[str, Any]:
    return {
        "lhs": step.rule.lhs,
        "source": side_text(step.rule.source),
        "target": side_text(step.rule.target),
        "table": step.table,
        "score": step.score,
        "span": step.span,
        "target_spans": step.target_spans,
        "children": step.children,
    }


def _field(name: str, translation: Translation) -> str:
    if name == "alignment":
        return " ".join(f"{i}-{j}" for i, j in translation.alignment)
    return translation.tree if name == "tree" else translation.text
