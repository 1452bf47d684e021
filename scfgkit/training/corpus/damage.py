"""Warns of damage to a corpus while its rows pass by: sides that slip, and markup that would become words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html.entities import html5

from scfgkit.errors import FileError
from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.training.corpus.formats.column_choice import corpus_logger
from scfgkit.training.corpus.slips import Slip, SlipFinder

NumberedTexts = tuple[int, list[str]]  # a row's line number in the first file, and its texts

DIFFERENT_LENGTHS = "the files differ in length"

_ESCAPES = {escape for _, escape in MOSES_TOKENISER.escapes}
_ENTITY = re.compile(r"&(?:amp;)?(#\d+|#[xX][0-9a-fA-F]+|\w+);")
_LEFTOVERS = {
    "is a sentence marker, and will be taken for a word; remove the markers": re.compile(r"^<s>|</s>$"),
    "is markup, and will be taken for a sentence; remove such lines from both sides": re.compile(
        r"^</?(?:doc|p|chapter|speaker|url|talkid|keywords|srcset|refset)(?=[\s>]).*>$(?<!</p>)|^</p>$", re.IGNORECASE
    ),
    "is quoted as in a spreadsheet, and its marks will be taken for text; save both columns in one file": re.compile(
        r'^"[^"]*+(?:""[^"]*+)++"$'
    ),
}
_ENTITIES = "is an HTML entity, and will be taken for text; unescape the entities"
_MOSES_ESCAPES = f"{_ENTITIES} "  # These are counted apart, since they belong in the output of Moses's tokeniser.


def checked(rows: Iterable[NumberedTexts], names: Sequence[str], is_raw: bool) -> Iterator[NumberedTexts]:
    """The same rows. `names` are the source's and the target's file, and `is_raw` says that they will be tokenised."""
    finder = SlipFinder()
    counts: Counter[str] = Counter()
    firsts: dict[str, tuple[str, int, str]] = {}
    detached_stops = 0  # minus the attached ones
    try:
        for line, row in rows:
            finder.add(line, row[0], row[1])
            for name, text in zip(names, row, strict=False):
                if text.endswith("."):
                    detached_stops += 1 if text.endswith(" .") else -1
                if "&" in text or "<" in text or '""' in text:
                    for kind, found in dict(_leftovers(text)).items():
                        counts[kind] += 1
                        firsts.setdefault(kind, (name, line, found))
            yield line, row
    except FileError as error:
        finder.judge()
        if error.cause.startswith(DIFFERENT_LENGTHS) and finder.slip:
            raise FileError(f"{error.cause}; {_described(finder.slip)}", error.path) from None
        raise
    finder.judge()
    if finder.slip:
        corpus_logger.warning("%s: %s", " and ".join(dict.fromkeys(names)), _described(finder.slip))
    if _ENTITIES in firsts or (detached_stops > 0 and not is_raw):
        firsts.pop(_MOSES_ESCAPES, None)
    for kind, (name, line, found) in firsts.items():
        count = f"{counts[kind]:,} sentence{'s' * (counts[kind] != 1)} in all"
        corpus_logger.warning("%s:%d: %s %s (%s)", name, line, found[:60], kind.rstrip(), count)


def _leftovers(text: str) -> Iterator[tuple[str, str]]:
    for entity in _ENTITY.finditer(text):
        if entity[1].startswith("#") or f"{entity[1]};" in html5:
            yield _MOSES_ESCAPES if entity[0] in _ESCAPES else _ENTITIES, entity[0]
    for kind, pattern in _LEFTOVERS.items():
        if found := pattern.search(text):
            yield kind, found[0]


def _described(slip: Slip) -> str:
    place = f"{abs(slip.shift)} line{'s' * (abs(slip.shift) != 1)} {'later' if slip.shift > 0 else 'earlier'}"
    return f"the sides seem to slip at about line {slip.line}: from there, a translation stands {place} than its source"
