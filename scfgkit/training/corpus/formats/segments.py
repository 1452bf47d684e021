"""One side of a corpus in <seg> markup, as NIST, WMT and IWSLT ship it. It is SGML, which XML parsers refuse."""

import html
import re

from scfgkit.errors import FileError
from scfgkit.files.reading import MAX_LINE_BYTES, TextFile
from scfgkit.training.corpus.formats.declared_encoding import decoded_lines
from scfgkit.training.corpus.formats.xml_records import xml_encoding
from scfgkit.training.corpus.lines import BLANKS, NumberedLines

_TAG = re.compile(r"<(/?)seg(?:\s[^<>]*?)?(/?)>", re.IGNORECASE)
# A <seg> that names a grammar is input for a cdec or Joshua model, which needs the tag.
_WHOLE_LINE = re.compile(r"<seg(?![^>]*grammar)(?:\s[^<>]*)?>(.*)</seg>", re.IGNORECASE)
_ENTITY = re.compile(r"&#?\w+;")


def document_segments(file: TextFile) -> NumberedLines:
    """The text of each segment, with the line on which it starts. All that stands outside segments is skipped."""
    parts: list[str] | None = None  # None outside a segment
    start = size = 0
    for number, line in decoded_lines(file, xml_encoding(file)):
        position = 0
        for tag in _TAG.finditer(line):
            if (parts is None) == bool(tag[1]):
                cause = "this </seg> has no <seg>" if parts is None else "this <seg> has no </seg>"
                raise FileError(cause, file.name, number if parts is None else start)
            if parts is not None:
                yield start, _unescaped(" ".join(filter(None, [*parts, line[position : tag.start()].strip(BLANKS)])))
            elif tag[2]:
                yield number, ""
            parts, start, size, position = None if tag[1] or tag[2] else [], number, 0, tag.end()
        if parts is not None:
            parts.append(line[position:].strip(BLANKS))
            if (size := size + len(line) + 1) > MAX_LINE_BYTES:
                break
    if parts is not None:
        raise FileError("this <seg> has no </seg>", file.name, start)


def without_segment_tags(line: str) -> str:
    """The text of a line that is one segment, and any other line as it is."""
    return _unescaped(found[1]) if (found := _WHOLE_LINE.fullmatch(line.strip(BLANKS))) else line


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
