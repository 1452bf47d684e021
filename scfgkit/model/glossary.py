"""Terms whose translations the user gives. Each one that is found in a sentence becomes a rule for its span."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from unicodedata import normalize

from scfgkit.errors import ConfigError, InputError
from scfgkit.files.entries import read_entries
from scfgkit.inputs.lattice import Lattice, SpanRule
from scfgkit.log import logger
from scfgkit.model.glue import is_glue_table
from scfgkit.model.model import WHOLE, Model, with_files
from scfgkit.rules.records import pattern_of
from scfgkit.store.undefined import defined_labels
from scfgkit.store.unpacker import rules_of
from scfgkit.text.casing import MAX_SYMBOL_LETTERS

CACHED_TERMS = 4096

Words = tuple[str, ...]

_composed = partial(normalize, "NFC")


def with_glossary(model: Model, given: Sequence[str] | Mapping[str, str]) -> Model:
    """Add the terms of some files, or of a mapping from each term to its translation."""
    if isinstance(given, Mapping):
        return replace(model, glossary=(*model.glossary, *given.items()))
    terms = list(model.glossary)
    for path in given:
        count = len(terms)
        for line, source, target in read_entries(path):
            if not (source and target):
                raise ConfigError("expected a term, a tab and its translation", path, line)
            terms.append((source, target))
        if len(terms) == count:
            logger.warning("%s holds no terms", path)
    return with_files(replace(model, glossary=tuple(terms)), given)


class Glossary:
    """Finds a model's terms in each input, and chooses the labels of its span rules."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._is_raw_text = bool(model.inputs.languages or model.inputs.moses_languages)
        self._labels_for = lru_cache(CACHED_TERMS)(self._labels_for_uncached)
        # The translations of each term, by its first word in small letters.
        self._terms: dict[str, dict[Words, list[str]]] = {}
        for source, target in dict.fromkeys(model.glossary):
            for text in {source, " ".join(source.split())}:  # A spreadsheet's no-break space may part two words.
                if words := tuple(map(_composed, model.inputs.term_words(text))):
                    self._terms.setdefault(self._small(words[0]), {}).setdefault(words, []).append(target)

    def with_terms(self, terms: tuple[tuple[str, str], ...]) -> "Glossary":
        """This glossary with the terms of one call, which replace its own translations of the same words."""
        more = Glossary(replace(self._model, glossary=terms))
        more._labels_for = self._labels_for
        more._terms = self._terms | {word: self._terms.get(word, {}) | each for word, each in more._terms.items()}
        return more

    def applied(self, lattice: Lattice) -> Lattice:
        """The lattice with a rule for each term. The input's own tags come first, and then the longer of two terms."""
        if not (self._terms or (lattice.rules and not self._model.inputs.declared)):
            return lattice
        rules = [rule for rule in lattice.rules if not rule.is_copy]
        taken = {position for rule in rules if not rule.source for position in range(rule.start, rule.end)}
        terms = sorted(self._matches(lattice), key=lambda each: (each[0].start - each[0].end, each[0].start))
        for alternatives in [*terms, *([rule] for rule in lattice.rules if rule.is_copy)]:
            if taken.isdisjoint(span := range(alternatives[0].start, alternatives[0].end)):
                taken.update(span)
                rules += alternatives
        words = tuple(arc.word for arc in lattice.arcs)
        rules = [rule._replace(labels=rule.labels or self._labels_for(words[rule.start : rule.end])) for rule in rules]
        return replace(lattice, rules=rules, ordered=[each for each in lattice.ordered if each not in taken])

    def _matches(self, lattice: Lattice) -> Iterator[list[SpanRule]]:
        """The rules for each place where a term stands. Where two differ only in case, the exact one comes first."""
        sentence = lattice.sentence
        words = [token.key for token in sentence.tokens] if sentence else [_composed(arc.word) for arc in lattice.arcs]
        starts = [start for start, word in enumerate(words) if self._small(word) in self._terms]
        if starts and not lattice.is_plain:
            raise InputError(f"a term of the glossary starts with {words[starts[0]]!r}, but a lattice can't take terms")
        ignores_case = bool(sentence and sentence.is_in_capitals)
        usual = sentence.words if sentence else words
        for start in starts:
            terms = self._terms[self._small(words[start])]
            for term in sorted(terms, key=lambda term: list(term) != words[start : start + len(term)]):
                fits = [
                    each == usual[index] or self._fits(each, words[index], ignores_case)
                    for index, each in zip(range(start, len(words)), term, strict=False)
                ]
                if sum(fits) == len(term):
                    targets = dict.fromkeys(tuple(self._model.inputs.given_words(text)) for text in terms[term])
                    yield [SpanRule(start, start + len(term), target) for target in targets]

    def _fits(self, term_word: str, word: str, ignores_case: bool) -> bool:
        """In raw text, a word that the glossary has in small letters is found in any case, and so is an emphasis."""
        ignores_case |= self._is_raw_text and word.isupper() and len(word) > MAX_SYMBOL_LETTERS
        return word == term_word or self._small(word) == (self._small(term_word) if ignores_case else term_word)

    def _small(self, word: str) -> str:
        if languages := self._model.inputs.languages:
            return languages[0].truecaser.lower(word)
        return word.lower() if self._is_raw_text else word

    def _labels_for_uncached(self, words: Words) -> tuple[str, ...]:
        """The labels that the tables give these words, or else all labels, so that any gap can take the term."""
        if len(self._all_labels) == 1:
            return self._all_labels
        own = {rule.lhs for table in self._model.tables for rule in rules_of(table.store, pattern_of(words))}
        return tuple(sorted(own)) or self._all_labels

    @cached_property
    def _all_labels(self) -> tuple[str, ...]:
        labels = {label for label, _ in self._model.copy_rules.values}
        labels.update(*(defined_labels(table.store) for table in self._model.tables if not is_glue_table(table)))
        declared = self._model.inputs.declared  # A term in an open class would not be quoted as that says.
        return tuple(sorted(labels - {WHOLE, *(declared.declarations.labels if declared else ())}))
