"""JSON Lines, and a JSON array of the same records, read one record at a time."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from scfgkit.errors import FileError
from scfgkit.files.reading import MAX_LINE_BYTES, TextFile
from scfgkit.training.corpus.formats.column_choice import Record
from scfgkit.training.corpus.formats.column_names import kind_of
from scfgkit.training.corpus.formats.declared_encoding import decoded_pieces

MAX_FIELDS_OF_ONLY_RECORD = 20
_ARRAY = re.compile(r"\s*\[(?=\s*[\[{])")
_BETWEEN_RECORDS = re.compile(r"[\s,\]\ufeff]*+")
_NOT_RECORDS = "this is one JSON document, not JSON Lines or an array of pairs; write a record for each pair"
_TOO_DEEP = "the JSON is nested too deeply"
_decode = json.JSONDecoder(parse_constant=lambda _: None, strict=False).raw_decode


def json_records(file: TextFile) -> Iterator[Record]:
    """A nested field is named by its path, such as `translation.de`, and an item of a list by its number."""
    values = _values(file)
    first = list(islice(values, 2))
    for line, value in chain(first, values):
        if not isinstance(value, dict | list):
            raise FileError("expected a JSON object or array with a pair in it", file.name, line)
        try:
            fields = dict(_fields(value, ""))
        except RecursionError:
            raise FileError(_TOO_DEEP, file.name, line) from None
        if len(first) == 1 and _is_document(fields, file):
            raise FileError(_NOT_RECORDS, file.name)
        try:
            "".join(chain(fields, fields.values())).encode()
        except UnicodeEncodeError:
            raise FileError("a \\u escape stands for only half of a character", file.name, line) from None
        yield line, fields


def _is_document(fields: dict[str, str], file: TextFile) -> bool:
    """Whether a file's only value holds many pairs, in a list or as its keys and their values."""
    has_lines = b"\n" in file.head().strip() and not any(kind_of(name).is_text or name.isdigit() for name in fields)
    return has_lines or len(fields) > MAX_FIELDS_OF_ONLY_RECORD or any(".2." in name for name in fields)


def _fields(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and path and all(isinstance(item, str) for item in value):
        yield path[1:], " ".join(value)  # A list of strings is a list of tokens.
    elif isinstance(value, dict) and _is_meaning(path, value):
        yield path[1:], json.dumps(value, ensure_ascii=False)
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _fields(item, f"{path}.{key}")
    else:
        yield path[1:], value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _is_meaning(path: str, value: dict[str, Any]) -> bool:
    """Whether an object is itself the target, as a semantic parser's may be, and not a container of sentences."""
    is_target = kind_of(path).side == 1 and not path.endswith("translation")
    return is_target and not any(kind_of(key).language or key == "text" for key in value)


def _values(file: TextFile) -> Iterator[tuple[int, Any]]:
    pieces = filter(None, decoded_pieces(file))
    text = next(pieces, "")
    opening = _ARRAY.match(text)
    position, line, is_open = (
        opening.end() if opening else 0,
        1 + (opening[0] if opening else "").count("\n"),
        bool(opening),
    )
    while True:
        between = _BETWEEN_RECORDS.match(text, position)[0]  # type: ignore[index]
        position, line, is_open = position + len(between), line + between.count("\n"), is_open and "]" not in between
        try:
            value, end = _decode(text, position)
        except RecursionError:
            raise FileError(_TOO_DEEP, file.name, line) from None
        except json.JSONDecodeError as error:
            # An error before the last line is a true one. Any other may only mean that the record goes on.
            is_final = "\n" in text[error.pos :] and not error.msg.startswith("Unterminated")
            if not is_final and len(text) - position < MAX_LINE_BYTES and (more := next(pieces, "")):
                text, position = text[position:] + more, 0
                continue
            if position == len(text) and not is_open:
                return
            cause = (
                error.msg.lower().removesuffix(" at").removesuffix(" starting") if text[position:] else "it is cut off"
            )
            raise FileError(f"the record that starts here is not valid JSON: {cause}", file.name, line) from None
        except ValueError:
            raise FileError("a number in this record is too long", file.name, line) from None
        yield line, value
        position, line = end, line + text.count("\n", position, end)
