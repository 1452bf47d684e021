"""Translation memories in TMX, and WMT's test sets in XML, read by expat without building a tree."""

import re
from collections.abc import Iterator
from html.entities import html5
from typing import NoReturn
from xml.parsers import expat

from scfgkit.errors import FileError
from scfgkit.files.reading import MAX_LINE_BYTES, TextFile
from scfgkit.training.corpus.formats.column_choice import Record
from scfgkit.training.corpus.formats.column_names import folded_tag, language_of
from scfgkit.training.corpus.formats.declared_encoding import checked_encoding, decoded_pieces

MAX_ENTITY_LENGTH = 100
_CODES = ("bpt", "ept", "it", "ph", "ut")  # In TMX these hold the formatting of the original document, and no text.
_UNITS = ("tu", "doc")
_VERSIONS = ("tuv", "src", "ref")


def xml_encoding(file: TextFile) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding *= *["']([-\w.]+)""", file.head())
    return checked_encoding(declared and declared[1], file)


def xml_records(file: TextFile) -> Iterator[Record]:
    """The text of each segment by its language. The source language comes first, if the file says which it is."""
    reader = _UnitReader(file.name)
    try:
        for count, text in enumerate(decoded_pieces(file, xml_encoding(file))):
            reader.parser.Parse(text if count else text.lstrip(), False)
            yield from reader.take()
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        raise FileError(f"the XML is malformed: {expat.ErrorString(error.code)}", file.name, error.lineno) from None
    yield from reader.take()


class _UnitReader:
    """Collects records from expat's events. Expat itself never opens a file or an address."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._records: list[Record] = []
        self._unit: dict[str, Record] = {}  # by the segment's id, since a document of WMT has many
        self._source_language = self._language = self._id = ""
        self._text: list[str] | None = None  # None outside a segment
        self._size = self._code_depth = self._line = 0
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.UseForeignDTD(True)  # An entity that is not declared then goes to its handler, and is no error.
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.SkippedEntityHandler = self._add, self._add_entity
        parser.EntityDeclHandler = self._check_entity

    def take(self) -> list[Record]:
        records, self._records = self._records, []
        return records

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._text is not None:
            if tag == "ph":
                self._add("\0")
            self._code_depth += bool(self._code_depth or tag in _CODES)
        elif tag == "header":
            self._source_language = folded_tag(attributes.get("srclang", ""))
        elif tag in _VERSIONS:
            self._language = folded_tag(attributes.get("xml:lang") or attributes.get("lang") or tag)
        elif tag == "seg" and self._language:
            self._text, self._size, self._id, self._line = (
                [],
                0,
                attributes.get("id", ""),
                self.parser.CurrentLineNumber,
            )

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._code_depth:
            self._code_depth -= 1
        elif tag == "seg" and self._text is not None:
            # A placeholder between two words, such as a line break, keeps them apart.
            text = re.sub(r"\s*[\n\t]\s*|(?<=\w)\0+(?=\w)", " ", "".join(self._text)).replace("\0", "").strip()
            self._unit.setdefault(self._id, (self._line, {}))[1].setdefault(self._language, re.sub("  +", " ", text))
            self._text = None
        elif tag in _VERSIONS:
            self._language = ""
        elif tag in _UNITS:
            for line, texts in self._unit.values():
                self._records.append((line, self._source_first(texts)))
            self._unit = {}

    def _source_first(self, texts: dict[str, str]) -> dict[str, str]:
        """A unit without the source language gets an empty text for it, so that every record shows the direction."""
        source = self._source_language
        if source in ("", "*all*"):
            return texts
        tags = [tag for tag in texts if tag == source] or [
            tag for tag in texts if language_of(tag) == language_of(source)
        ]
        return {(tags or [source])[0]: ""} | texts

    def _add(self, text: str) -> None:
        if self._text is not None and not self._code_depth:
            self._text.append(text)
            self._size += len(text)
            if self._size > MAX_LINE_BYTES:
                self._refuse(f"the segment is longer than {MAX_LINE_BYTES >> 20} MB")

    def _add_entity(self, name: str, is_parameter: bool) -> None:
        if not is_parameter:
            self._add(html5.get(f"{name};") or self._refuse(f"the entity &{name}; is not declared"))

    def _check_entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if is_parameter or value is None or len(value) > MAX_ENTITY_LENGTH or re.search(r"&(?!#|amp;|lt;)", value):
            self._refuse(
                f"the entity {name} is external, nested or long, so it is not expanded; write its text instead"
            )

    def _refuse(self, cause: str) -> NoReturn:
        raise FileError(cause, self._path, self.parser.CurrentLineNumber)
