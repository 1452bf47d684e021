"""The JSON of a translation, as the commands print it and the server sends it."""

import json
import re
from functools import lru_cache
from typing import Any

from scfgkit.derivations.placement import Outline, Placement
from scfgkit.derivations.steps import Span, side_text

JSON_KEYS = ("text", "score", "features", "source", "tree", "alignment", "rules")

# `json` leaves these as they are: signs at which some readers end a line, and the bytes of a name that is not UTF-8.
_UNSAFE = re.compile("[\x85\u2028\u2029\udc80-\udcff]")
_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


def translation_json(first: dict[str, Any], text: str, score: float, features: object, placed: Placement) -> str:
    """An object with the items of `first`, and then the JSON_KEYS."""
    values = [text, score, features, " ".join(placed.source), placed.tree(), placed.alignment(), []]
    steps = ", ".join(map(_json_step, placed.outlines, placed.spans, placed.target_spans, placed.children))
    return escaped_json(f"{_as_json(first | dict(zip(JSON_KEYS, values, strict=True))).removesuffix(']}')}{steps}]}}")


def failure_json(first: dict[str, Any], problem: str | None) -> str:
    """In place of a translation, the JSON_KEYS are null and "error" says why."""
    return escaped_json(_as_json(first | dict.fromkeys(JSON_KEYS) | {"error": problem}))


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
