"""Which forms a line of input may take, and reading it accordingly."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from scfgkit.errors import InputError
from scfgkit.files.reading import NOT_UTF8, split_words
from scfgkit.inputs.languages import TokenisedLanguage
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.markup import looks_like_tree, read_tree, split_segment
from scfgkit.inputs.plf import looks_like_plf, read_plf
from scfgkit.inputs.reserved import Respelling

MAX_TARGET_WORDS = 5000
SEGMENT_END = "</seg>"

FIELD_SEPARATOR = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_SEGMENT = re.compile(r"<seg[^>]*>(.*?)(?:</seg>|$)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class InputForms:
    """How a model reads a line of input. With the defaults, a line is plain words."""

    trees: bool = False
    lattices: bool = False
    segments: bool = False  # whether a <seg> may name grammars
    strips_segments: bool = False  # whether only the text inside a <seg> is read, as in Moses
    has_references: bool = False  # whether `source ||| target` asks for forced decoding
    arc_score: str | None = "LatticeCost_{}"  # the name of a lattice arc's nth score; None drops them
    default_label: str = "X"  # Every span of a tree has this label too.
    factor_delimiter: str = ""  # A word is cut off at this, unless `is_whole` finds the whole word in the grammar.
    is_whole: Callable[[str], bool] | None = None
    respelling: Respelling = Respelling()  # noqa: RUF009
    lowercases: bool = False
    languages: tuple[TokenisedLanguage, TokenisedLanguage] | None = None
    projects_case: bool = False  # whether target words get the capitals of their aligned source words

    def read(self, line: str, max_length: int) -> Lattice:
        """Raises InputError if the line is malformed or too long."""
        _check_encoding(line)
        text, grammars = line.strip(" \t\r\n"), list[str]()
        target = None
        if self.has_references:
            text, given = split_pair(text)
            target = self.read_target(given) if given else None
        if self.segments:
            text, grammars = split_segment(text)
        elif self.strips_segments and (segment := _SEGMENT.match(text)):
            text = segment[1]
        if self.lattices and looks_like_plf(text):
            lattice = read_plf(text, lambda index: self.arc_score and self.arc_score.format(index), max_length)
        elif self.trees and looks_like_tree(text):
            lattice = read_tree(text)
        else:
            lattice = Lattice.of_words(self._words(text, 0))
        if lattice.last_node > max_length:
            raise InputError(f"the sentence has {lattice.last_node} words, above the maximum length of {max_length}")
        arcs = lattice.arcs
        if self.factor_delimiter or self.respelling.escapes or self.lowercases:
            arcs = [arc._replace(word=self._spelled(self._first_factor(arc.word), self.lowercases)) for arc in arcs]
        written = [arc.word for arc in lattice.arcs] if self.projects_case and lattice.is_plain else []
        return replace(lattice, arcs=arcs, grammars=grammars, target=target, written=written)

    def read_target(self, text: str) -> list[str]:
        """The grammar's words for a target that is written as the decoder would write it."""
        _check_encoding(text)
        if self.lattices and looks_like_plf(text):
            raise InputError("the target must be plain words, not a lattice")
        if len(words := self._words(text.strip(" \t\r\n"), 1)) > MAX_TARGET_WORDS:
            raise InputError(f"the target has {len(words)} words, above the maximum length of {MAX_TARGET_WORDS}")
        return [self._spelled(word, self.projects_case) for word in words]

    def _words(self, text: str, side: int) -> list[str]:
        return self.languages[side].words(text) if self.languages else split_words(text)

    def _first_factor(self, word: str) -> str:
        first = word.partition(self.factor_delimiter)[0] if self.factor_delimiter else word
        return word if first in ("", word) or (self.is_whole and self.is_whole(word)) else first

    def _spelled(self, word: str, lowercases: bool) -> str:
        word = self.respelling.spell(word)
        return word.lower() if lowercases else word


def split_pair(line: str) -> tuple[str, str | None]:
    """The first two fields of `source ||| target`, stripped. Later ones, such as Joshua's references, are ignored."""
    source, *others = (field.strip(" \t") for field in FIELD_SEPARATOR.split(line.strip("\r\n"), 2))
    # A <seg> may close after either side.
    if others and source.startswith("<seg") and others[-1].endswith(SEGMENT_END):
        return f"{source} {SEGMENT_END}", others[0].removesuffix(SEGMENT_END).rstrip(" \t")
    return source, others[0] if others else None


def _check_encoding(text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(NOT_UTF8) from None
