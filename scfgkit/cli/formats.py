"""The lines in which `decode` and `force` write a translation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from scfgkit.derivations.json_text import failure_json
from scfgkit.derivations.translation import Translation, placement_of
from scfgkit.errors import ConfigError
from scfgkit.model.model import Model

FIELDS = ("text", "tree", "source-tree", "alignment")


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
    """A line of JSON that starts with `first`. Without a translation, it gives the `problem`."""
    return (failure_json(first, problem) if translation is None else translation.to_json(**first)) + "\n"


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
