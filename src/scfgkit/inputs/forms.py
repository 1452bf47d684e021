"""Which forms a line of input may take, and reading it accordingly."""

from dataclasses import dataclass, replace

from scfgkit.errors import InputError
from scfgkit.files.reading import NOT_UTF8, split_words
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.markup import looks_like_tree, read_tree, split_segment
from scfgkit.inputs.plf import looks_like_plf, read_plf


@dataclass(frozen=True)
class InputForms:
    """With the defaults, a line is plain words."""

    trees: bool = False
    lattices: bool = False
    segments: bool = False
    has_references: bool = False  # `source ||| target` asks for constrained decoding
    arc_score: str | None = "LatticeCost_{}"  # the name of a lattice arc's nth score; None drops them
    default_label: str = "X"  # every span of a tree has it
    replacements: tuple[tuple[str, str], ...] = ()  # within words
    lowercases: bool = False

    def read(self, line: str, max_length: int) -> Lattice:
        """Raises InputError if the line is malformed or too long."""
        try:
            line.encode()
        except UnicodeEncodeError:
            raise InputError(NOT_UTF8) from None
        text, grammars = line.strip(" \t\r\n"), list[str]()
        if self.segments:
            text, grammars = split_segment(text)
        if self.has_references and " ||| " in text:
            raise InputError("`source ||| target` asks for constrained decoding, which is not supported")
        if self.lattices and looks_like_plf(text):
            lattice = read_plf(text, lambda index: self.arc_score and self.arc_score.format(index), max_length)
        elif self.trees and looks_like_tree(text):
            lattice = read_tree(text)
        else:
            lattice = Lattice.of_words(split_words(text))
        if lattice.last_node > max_length:
            raise InputError(f"the sentence has {lattice.last_node} words, above the maximum length of {max_length}")
        return replace(
            lattice, arcs=[arc._replace(word=self._word(arc.word)) for arc in lattice.arcs], grammars=grammars
        )

    def _word(self, word: str) -> str:
        for old, new in self.replacements:
            word = word.replace(old, new)
        return word.lower() if self.lowercases else word
