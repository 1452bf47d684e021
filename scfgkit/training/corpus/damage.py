"""Warns of damage to a corpus while its rows pass by: sides that slip, and markup that would become words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html.entities import html5
from typing import TYPE_CHECKING

from scfgkit.errors import FileError
from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.training.corpus.formats.column_choice import NumberedPair, corpus_logger

if TYPE_CHECKING:
    from scfgkit.training.corpus.slips import SlipFinder

NumberedTexts = tuple[int, list[str]]  # a row's line number in the first file, and its texts

DIFFERENT_LENGTHS = "the files differ in length"
BLOCK_ROWS, BLOCK_CHARACTERS = 2000, 1 << 22  # The search for a slip takes a block when it reaches either size.
MIN_ROWS = 30  # Fewer could never give enough evidence of a slip.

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
    slips = _SlipCheck()
    counts: Counter[str] = Counter()
    firsts: dict[str, tuple[str, int, str]] = {}
    detached_stops = 0  # minus the attached ones
    try:
        for line, row in rows:
            slips.add((line, row[0], row[1]))
            for name, text in zip(names, row, strict=False):
                if text.endswith("."):
                    detached_stops += 1 if text.endswith(" .") else -1
                if "&" in text or "<" in text or '""' in text:
                    for kind, found in dict(_leftovers(text)).items():
                        counts[kind] += 1
                        firsts.setdefault(kind, (name, line, found))
            yield line, row
    except FileError as error:
        if error.cause.startswith(DIFFERENT_LENGTHS) and (slip := slips.finding()):
            raise FileError(f"{error.cause}; {slip}", error.path) from None
        raise
    if slip := slips.finding():
        corpus_logger.warning("%s: %s", " and ".join(dict.fromkeys(names)), slip)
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


class _SlipCheck:
    """Gathers rows into blocks for a SlipFinder."""

    def __init__(self) -> None:
        self._finder: SlipFinder | None = None
        self._block: list[NumberedPair] = []
        self._size = 0

    def add(self, pair: NumberedPair) -> None:
        self._block.append(pair)
        self._size += len(pair[1]) + len(pair[2])
        if len(self._block) == BLOCK_ROWS or (self._size > BLOCK_CHARACTERS and len(self._block) >= MIN_ROWS):
            self._end_block()

    def finding(self) -> str | None:
        self._end_block()
        if not (self._finder and self._finder.slip):
            return None
        line, shift = self._finder.slip
        place = f"{abs(shift)} line{'s' * (abs(shift) != 1)} {'later' if shift > 0 else 'earlier'} than its source"
        return f"the sides seem to slip at about line {line}: from there, a translation stands {place}"

    def _end_block(self) -> None:
        if len(self._block) >= MIN_ROWS:
            from scfgkit.training.corpus.slips import SlipFinder  # NumPy would slow `scfgkit --help`.

            self._finder = self._finder or SlipFinder()
            self._finder.add(self._block)
        self._block, self._size = [], 0
