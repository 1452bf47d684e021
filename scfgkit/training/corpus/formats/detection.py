"""Tells the format of a corpus's file by its content, and calls the reader of that format."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from scfgkit.errors import FileError
from scfgkit.files.reading import TextFile
from scfgkit.training.corpus.formats.catalogues import BYTE_ORDERS, catalogue_records, mo_messages, po_messages
from scfgkit.training.corpus.formats.column_choice import (
    SAMPLE_RECORDS,
    ColumnChoice,
    NumberedPair,
    Record,
    chosen_pairs,
    pairs_by_language,
)
from scfgkit.training.corpus.formats.json_records import json_records
from scfgkit.training.corpus.formats.segments import document_segments, without_segment_tags
from scfgkit.training.corpus.formats.tables import FORMS, TableLayout, table_of
from scfgkit.training.corpus.formats.xml_records import xml_records
from scfgkit.training.corpus.lines import BLANKS, NumberedLines, split_at_returns

HEAD_BYTES = 1 << 18  # A file of pairs is told by this much of its start.

TMX, WMT, SEGMENTS, JSON, SCAN = "TMX", "WMT's XML", "<seg> markup", "JSON", "SCAN's format"
CATALOGUE = "gettext catalogue"

_PROLOGUE = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+"
_SCAN_LINE = re.compile(r"IN:(.*?)\sOUT:(.*)")
_STARTS = {  # how each format starts; the first that fits counts
    TMX: rf"{_PROLOGUE}<(?:\w+:)?tmx[\s>]|\s*(?:<\?xml[^>]*>\s*)?<!DOCTYPE tmx",
    WMT: rf"{_PROLOGUE}<dataset[\s>].*?<src[\s>].*?<ref[\s>]",
    SEGMENTS: rf"{_PROLOGUE}(?i:<(?:mteval|srcset|refset|tstset|dataset|doc)[\s>].*?<seg[\s>])",
    CATALOGUE: r'(?:\s|#[^\n]*+)*+(?:msgid|msgctxt)\s*"',
    SCAN: r"\s*IN:[^\n]*\sOUT:",
}
_UNREAD = {
    "XLIFF": rf"{_PROLOGUE}<(?:\w+:)?xliff[\s>]",
    "a TBX termbase": rf"{_PROLOGUE}<(?:martif|tbx)[\s>]",
    "a Qt Linguist file": rf"{_PROLOGUE}<TS[\s>]",
    "an XCES alignment": rf"{_PROLOGUE}<cesAlign[\s>]",
    "an HTML page": r"(?i)\s*(?:<\?xml[^>]*>\s*)?(?:<!DOCTYPE html|<html[^>]*>\s*<)",
    "XML, but neither TMX nor <seg> markup": r"\s*<\?xml\s[^>]*>\s*\n\s*<[^?]",
    "a file of SRT or WebVTT subtitles": r"\s*WEBVTT\s|\s*\d+\s*\n[\d:,]+ --> ",
    "CoNLL-U": r"(?:\s|#[^\n]*+)*+1(?:-\d)?(?:\t[^\t\n]+){9}\n[12]\t",
    "a Git LFS pointer, and not the data": r"version https://git-lfs",
}


def pairs_format(file: TextFile, columns: Sequence[str] = (), head_bytes: int = HEAD_BYTES) -> str | TableLayout | None:
    """The format in which a file holds pairs, or None if it seems to hold one side."""
    head = _head(file, head_bytes)
    if form := _document_format(file, head):
        return None if form == SEGMENTS else form
    if _is_json(head):
        return JSON
    lines = list(enumerate(head.split("\n"), 1))
    if len(lines) > 1 and len(file.head()) >= head_bytes > 1:
        lines.pop()  # It may be cut off.
    ends = list(islice((number for number, line in lines if line.strip(BLANKS)), SAMPLE_RECORDS))
    return table_of(lines[: max(ends, default=0)], ".csv" in file.name.lower(), columns)


def read_pairs(file: TextFile, choice: ColumnChoice, errors: str) -> Iterator[NumberedPair]:
    form, languages = pairs_format(file, choice.columns), dict[str, str]()
    if form is None:
        if _document_format(file, _head(file)) == SEGMENTS:
            raise FileError(f"this is one side of a corpus, in {SEGMENTS}; name the target file too", file.name)
        cause = "this holds no pairs, as TSV, CSV, JSON Lines, TMX or a gettext catalogue, or with ||| between them"
        raise FileError(f"{cause}; name the target file too", file.name)
    if isinstance(form, TableLayout):
        records, form = form.records(file.lines(errors), file.name, choice), FORMS[form.separator]
    elif form == CATALOGUE:
        records, languages = catalogue_records((mo_messages if _is_compiled(file) else po_messages)(file))
    elif form in (TMX, WMT):
        return pairs_by_language(xml_records(file), file.name, form, choice)
    else:
        records = json_records(file) if form == JSON else _scan_records(file)
    return chosen_pairs(records, file.name, form, choice, languages)


def side_lines(file: TextFile, errors: str) -> NumberedLines:
    """The sentences of a file that holds one side. This waits for no more than the first line of a pipe."""
    head = _head(file)
    if (form := _document_format(file, head)) == SEGMENTS:
        yield from document_segments(file)
    elif form and form != SCAN:
        raise FileError(f"this {form} holds both sides, so name it alone", file.name)
    elif head.lstrip()[:4].lower() == "<seg":
        yield from ((number, without_segment_tags(line)) for number, line in file.lines(errors))
    else:
        yield from file.lines(errors)


def _head(file: TextFile, size: int = 1) -> str:
    head = file.head(size)[:HEAD_BYTES].decode(errors="replace")
    return head if "\n" in head else head.replace("\r", "\n")


def _is_compiled(file: TextFile) -> bool:
    return file.head()[:4] in BYTE_ORDERS


def _document_format(file: TextFile, head: str) -> str | None:
    """The format of a file that is not simply lines. One that can be named but not read is refused."""
    if _is_compiled(file):
        return CATALOGUE
    form = next((form for form, start in (_STARTS | _UNREAD).items() if re.match(start, head, re.DOTALL)), None)
    if form in _UNREAD:
        raise FileError(
            f"this is {form}, which can't be read as a corpus; convert it to TMX, TSV or plain lines", file.name
        )
    return form


def _is_json(head: str) -> bool:
    """A table whose first column holds JSON is not JSON, and neither is a sentence that starts with a bracket."""
    head = re.sub(r"\A(?:\s*(?:#|//|```)[^\n]*\n)+", "", head)  # The reader then names such a line as the fault.
    if not re.match(r'\s*(?:\[\s*)?(?:\{\s*"|\[\s*")', head):
        return False
    try:
        end = json.JSONDecoder().raw_decode(text := head.lstrip())[1]
    except (RecursionError, ValueError):
        return re.match(r'[^"]*"(?:[^"\\]|\\.)*+"\s*[:,]', head) is not None
    return re.match(r"[ \t\r,]*(?:\n|$)", text[end:]) is not None


def _scan_records(file: TextFile) -> Iterator[Record]:
    for number, line in split_at_returns(file.lines(), lambda _: True):
        found = _SCAN_LINE.fullmatch(line := line.strip(BLANKS))
        if line and not found:
            raise FileError(f"expected `IN: source OUT: target`, as in {SCAN}", file.name, number)
        yield number, {"1": found[1] if found else "", "2": found[2] if found else ""}
