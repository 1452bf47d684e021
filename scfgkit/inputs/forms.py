"""Which forms a line of input may take, and reading it accordingly."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate, islice
from typing import TYPE_CHECKING

from scfgkit.errors import InputError
from scfgkit.files.reading import NOT_UTF8, split_words
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Lattice, SpanRule
from scfgkit.inputs.markup import XmlInput, looks_like_tree, read_markup, split_segment
from scfgkit.inputs.plf import looks_like_plf, read_plf
from scfgkit.inputs.reserved import Respelling
from scfgkit.text.language import Language
from scfgkit.text.moses_tokeniser import MosesLanguage
from scfgkit.text.sentences import too_long
from scfgkit.text.source_text import SourceSentence, source_sentences, target_words
from scfgkit.text.spacing import marked

if TYPE_CHECKING:
    from scfgkit.inputs.declared import DeclaredInput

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
    languages: tuple[Language, Language] | None = None  # the source's and the target's, in a system for raw text
    moses_languages: tuple[MosesLanguage, MosesLanguage] | None = None  # the same, in a system with [tokenize]
    xml_input: XmlInput = "pass-through"  # what is done with tags that give translations
    projects_case: bool = False  # whether target words get the capitals of their aligned source words
    declared: "DeclaredInput | None" = None  # for a hand-written grammar with directives

    @property
    def rewrites_output(self) -> bool:
        """Whether the text of a translation can differ from its words with spaces between them."""
        return bool(self.languages or self.moses_languages or self.respelling.escapes or self.projects_case)

    def read(self, line: str, max_length: int, entries: EntryIndex | None = None) -> Lattice:
        """The whole line as one sentence. Raises InputError if it is malformed or too long."""
        return self.sentences(line, max_length, None, entries)[0]

    def sentences(
        self, line: str, max_length: int, splits: bool | None, entries: EntryIndex | None = None
    ) -> list[Lattice]:
        """The sentences of a line. Only raw text can have several; `splits` is as in text/sentences.py."""
        _check_encoding(line)
        text, grammars, given = line, list[str](), None
        if self.has_references:
            text, given = split_pair(text)
        if self.segments:
            text, grammars = split_segment(text)
        stripped = text.strip(" \t\r\n")
        if self.strips_segments and not self.segments and (segment := _SEGMENT.match(stripped)):
            stripped = segment[1]
        is_tree = self.trees and looks_like_tree(stripped)
        if self.declared:
            lattice = self.declared.read(text, max_length, entries)
            target = self.read_target(given, lattice) if given else None
            return [replace(lattice, grammars=grammars, target=target) if grammars or given else lattice]
        if self.lattices and looks_like_plf(stripped):
            lattices = [read_plf(stripped, lambda index: self.arc_score and self.arc_score.format(index), max_length)]
        elif is_tree or (self.xml_input != "pass-through" and "<" in stripped):
            lattices = [self._marked_up(stripped, is_tree, max_length)]
        elif self.languages:
            lattices = list(map(Lattice.of_sentence, source_sentences(text, self.languages[0], max_length, splits)))
        else:
            lattices = [Lattice.of_words(self._source_words(stripped, max_length))]
        return [self._finished(lattice, grammars, given, max_length) for lattice in lattices]

    def read_target(self, text: str, source: Lattice) -> list[str]:
        """The grammar's words for a translation of `source` that is written as the decoder would write it."""
        _check_encoding(text)
        if self.lattices and looks_like_plf(text):
            raise InputError("the target must be plain words, not a lattice")
        if self.declared:
            words = self.declared.declarations.target_words(text)
        elif self.languages:
            words = _raw_target(text, self.languages[1], source.sentence)
        else:
            words = self.moses_languages[1].words(text) if self.moses_languages else split_words(text)
        if len(words) > MAX_TARGET_WORDS:
            raise InputError(f"the target has at least {len(words)} words, above the maximum of {MAX_TARGET_WORDS}")
        return [self._spelled(word, self.projects_case) for word in words]

    def term_words(self, text: str) -> list[str]:
        """The words of a glossary's term, in the form in which they are compared with the input's."""
        if self.declared:
            return self.declared.declarations.entry("", text, "").key.split("\n")[:-1]
        if self.languages:
            return [token.key for token in self.languages[0].tokens(text)]
        words = self.moses_languages[0].tokenise(text) if self.moses_languages else split_words(text)
        return [self._spelled(word, self.lowercases) for word in words]

    def given_words(self, text: str) -> list[str]:
        """The target words that write a text exactly as the user has given it, as for a term."""
        if self.declared:
            return self.declared.declarations.target_words(text)
        if self.languages:
            tokens = list(self.languages[1].tokens(text))
            return marked(tokens, [token.text for token in tokens])
        words = self.moses_languages[1].tokenise(text) if self.moses_languages else split_words(text)
        return [self._spelled(word, False) for word in words]

    def _source_words(self, text: str, max_length: int) -> list[str]:
        if not self.moses_languages:
            return split_words(text)
        if len(text.split(None, max_length)) > max_length:  # Tokenising is slow, and would only add words.
            raise too_long(max_length)
        return self.moses_languages[0].words(text)

    def _marked_up(self, text: str, is_tree: bool, max_length: int) -> Lattice:
        """A line with a tree or with given translations. In raw text, the words between the tags are then tokenised."""
        words, labels, translations = read_markup(text, self.xml_input)
        lattice, places = Lattice.of_words(words), list(range(len(words) + 1))
        if self.languages or (self.moses_languages and not is_tree):
            lattice = replace(self, trees=False, xml_input="pass-through").read(" ".join(words), max_length)
            places = [0, *accumulate(len(self.term_words(word)) for word in words)]
            if places[-1] != lattice.last_node:
                raise InputError("the words between the tags can't be told apart; put spaces around each stop")
        rules = [
            SpanRule(
                places[start], places[end], tuple(self.given_words(target)), (), score, self.xml_input != "inclusive"
            )
            for start, end, target, score in translations
            if places[start] < places[end]
        ]
        tree = {(places[start], places[end]): each for (start, end), each in labels.items()} if is_tree else None
        return replace(lattice, labels=tree, rules=[*rules, *lattice.rules])

    def _finished(self, lattice: Lattice, grammars: list[str], target: str | None, max_length: int) -> Lattice:
        if lattice.last_node > max_length:
            raise InputError(f"the sentence has {lattice.last_node} words, above the maximum length of {max_length}")
        if lattice.sentence and not (grammars or target):
            return lattice
        arcs = lattice.arcs
        if self.factor_delimiter or self.respelling.escapes or self.lowercases:
            arcs = [arc._replace(word=self._spelled(self._first_factor(arc.word), self.lowercases)) for arc in arcs]
        written = [arc.word for arc in lattice.arcs] if self.projects_case and lattice.is_plain else []
        words = self.read_target(target, lattice) if target else None
        return replace(lattice, arcs=arcs, grammars=grammars, target=words, written=written)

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


def _raw_target(text: str, language: Language, source: SourceSentence | None) -> list[str]:
    """A protected span stands as its class if the source has it, so that the rules which copy it can write it."""
    tokens = list(islice(language.tokens(text), MAX_TARGET_WORDS + 1))
    words, spans = target_words(tokens, language, source), {token.text for token in source.tokens} if source else ()
    typed = marked(tokens, [token.text for token in tokens])
    return [typed[i] if token.is_protected and token.text not in spans else words[i] for i, token in enumerate(tokens)]


def _check_encoding(text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(NOT_UTF8) from None
