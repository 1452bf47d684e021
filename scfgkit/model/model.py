"""Everything that decides a translation's score, and the limits of the search, as plain data.

What differs between toolkits (names, signs, log bases, glue, copy rules) is settled when a Model is made.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from scfgkit.files.reading import PathLike
from scfgkit.inputs.forms import InputForms
from scfgkit.lm.ngrams import NgramModel
from scfgkit.rules.dialects import late_score_index
from scfgkit.rules.rule import Rule
from scfgkit.store.reader import Store

Weights = dict[str, tuple[float, ...]]
Slot = tuple[str, int]  # a feature's name and the index of one of its values
FeatureFunction = Callable[[Rule], float]

SENTENCE_START = "<s>"
SENTENCE_END = "</s>"
WHOLE = "<goal>"  # The label of a sentence with its markers, in models whose own rules read no markers.
FIRST_WORD = 1  # The start marker has position 0.
MAX_DERIVATION_DEPTH = 10_000  # Reading a derivation out recurses once for each level.


@dataclass(frozen=True)
class Naming:
    """What the scores of a table are called, and what they count as."""

    score_prefix: str = "PhraseModel_"  # A score without a name is called this and its number.
    sign: int = 1  # Scores without a name in the Hiero layout are multiplied by this.
    numbers_named: bool = True  # Whether named scores take up a number too.
    sparse_prefix: str = ""  # This is put before the name of each sparse feature.


@dataclass(frozen=True)
class Table:
    """A grammar, with the features that its scores count as and the limits on its rules."""

    name: str  # what messages call it
    store: Store
    slots: tuple[Slot, ...]  # the feature of each of a rule's scores
    naming: Naming = Naming()
    max_span: int = 20  # This counts words and sentence markers. For every limit, 0 means no limit.
    table_limit: int = 20
    only_start: int | None = None  # the position where its rules must start
    rule_penalty: Slot | None = None  # the feature that counts its rules
    forward: Store | None = None  # the grammar that was named, if `store` is its reverse

    @cached_property
    def starts_sentences(self) -> bool:
        """Whether it has rules for the start of a sentence, as a table of glue does."""
        return self.only_start is not None or self.store.node(SENTENCE_START.encode() + b" ") != 0

    @property
    def dependency_paths(self) -> list[str]:
        """The files that a hand-written grammar includes, and those of its lists."""
        return (self.forward or self.store).manifest.dependency_paths(self.name)

    def sparse_feature(self, stored_name: str) -> tuple[str, int]:
        """The model's name for one of the store's sparse features, and the sign of its values."""
        if (index := late_score_index(stored_name, self.naming.numbers_named)) is not None:
            return f"{self.naming.score_prefix}{index}", self.naming.sign
        return self.naming.sparse_prefix + stored_name, 1


@dataclass(frozen=True)
class LanguageModel:
    """An n-gram model as a feature."""

    ngrams: NgramModel
    slot: Slot
    scale: float  # The feature's value is the log10 probability times this.
    unknown_slot: Slot | None = None  # the feature that counts the words which the model doesn't know

    def feature_values(self, words: list[bytes | None]) -> list[tuple[Slot | None, float]]:
        """The values of its two features for some words, among which None is the start marker."""
        log10, unknown = self.ngrams.score_text(words)
        return [(self.slot, self.scale * log10), (self.unknown_slot, unknown)]


@dataclass(frozen=True)
class WordPenalty:
    """A feature that counts words."""

    slot: Slot
    per_word: float
    counts_markers: bool


@dataclass(frozen=True)
class CopyRules:
    """How a word passes untranslated when no rule covers exactly that word."""

    slot: Slot | None
    values: tuple[tuple[str, float], ...]  # one rule for each label, with its feature value
    rule_penalty: Slot | None = None
    for_every_word: bool = False
    drops: bool = False  # Whether a word without a digit is translated to nothing, at the lowest score.
    prefix: str = ""  # The prefix and the suffix mark a copied word in the output.
    suffix: str = ""
    lm_sees_mark: bool = False

    def seen_by_lm(self, written: str) -> str:
        """The word that a language model scores where a copy rule has written this."""
        is_marked = written.startswith(self.prefix) and written.endswith(self.suffix) and not self.lm_sees_mark
        return written.removeprefix(self.prefix).removesuffix(self.suffix) if is_marked else written


@dataclass(frozen=True)
class NamedFeature:
    """One of the classes in scoring/features/, as a configuration asks for it."""

    name: str
    argument: str
    prefix: str  # The names of all its values start with this.


@dataclass(frozen=True)
class Limits:
    """How much the search keeps. 0 is no limit."""

    pop_limit: int = 1000  # hypotheses per span
    rule_limit: int = 5000  # productions per span
    stack_limit: int = 200  # hypotheses kept per span and label
    # A hypothesis needs this times the probability of the best. None is no limit; 0 also turns the search's beams off.
    beam_threshold: float | None = 1e-5
    fills_lists: bool = True  # whether a short n-best list is a reason to search beyond these limits


NO_LIMITS = Limits(0, 0, 0, 0)


@dataclass(frozen=True)
class SentenceTables:
    """How the grammars that a <seg> names are read."""

    folder: str = ""  # They are looked for in the working folder, and then here.
    max_span: int = Table.max_span
    table_limit: int = Table.table_limit
    naming: Naming = Naming()
    is_reversed: bool = False


@dataclass(frozen=True)
class Model:
    """The grammars, features, weights and limits of one system."""

    tables: tuple[Table, ...]
    weights: Weights  # the weights of the dense features, and of any sparse ones
    dense: tuple[str, ...]  # the names of the dense features, in the order of n-best lists
    copy_rules: CopyRules
    language_models: tuple[LanguageModel, ...] = ()
    spell_for_lm: Callable[[bytes], bytes] | None = None  # gives the form in which those are asked for a target word
    word_penalty: WordPenalty | None = None
    source_word_penalty: WordPenalty | None = None
    own_features: tuple[tuple[str, FeatureFunction], ...] = ()  # the user's functions; each is a dense feature
    rule_features: tuple[NamedFeature, ...] = ()
    ranks_by_features: bool = True  # whether own and rule features count when the table limit chooses rules
    goal: str | None = None  # A whole translation has this label or WHOLE. None allows any label.
    default_goal: str | None = None  # a hand-written grammar's goal, which `with_goal` applies unless given another
    has_default_limits: bool = False  # whether the span limit and glue were supplied, not asked for
    applies_unary: bool = True
    applies_insertions: bool = True
    cuts_cycles: bool = True  # whether unary rules that close a cycle are dropped, as in the other toolkits
    unary_ignores_span: bool = False
    limits: Limits = Limits()
    inputs: InputForms = InputForms()
    sentence_tables: SentenceTables = SentenceTables()
    glossary: tuple[tuple[str, str], ...] = ()  # each term with its translation, as the user has written them
    stray_weights: tuple[tuple[str, str], ...] = ()  # names that had a weight but no feature, each with a warning
    unlisted: frozenset[str] = frozenset()  # features that are scored, but left out of n-best lists
    feature_separator: str = "="  # what n-best lists put between a name and its values
    files: tuple[str, ...] = ()  # the real path of each file or store that was read to make it

    @property
    def lm_weights(self) -> list[float]:
        """The weight of each model's log10 probability."""
        return [self.weight(lm.slot) * lm.scale for lm in self.language_models]

    @cached_property
    def lm_weight(self) -> float:
        """The weight of the one model that lm/combined.py makes of all the language models."""
        return sum(map(abs, self.lm_weights)) if len(self.lm_weights) != 1 else self.lm_weights[0]

    @property
    def rule_count(self) -> int:
        return sum(table.store.manifest.rules for table in self.tables)

    @cached_property
    def is_nonlinear(self) -> bool:
        """Whether some target repeats or omits a gap."""
        return any(table.store.manifest.nonlinear_rules for table in self.tables)

    @cached_property
    def inserts(self) -> bool:
        """Whether some rule has an empty source side."""
        return self.applies_insertions and any(table.store.manifest.empty_rules for table in self.tables)

    @property
    def scores_words(self) -> bool:
        """Whether the text of a translation counts, beyond the rules that made it."""
        slots = [slot for lm in self.language_models for slot in (lm.slot, lm.unknown_slot)]
        return any(map(self.weight, [*slots, self.word_penalty.slot if self.word_penalty else None]))

    def weight(self, slot: Slot | None) -> float:
        return 0.0 if slot is None else self.weights[slot[0]][slot[1]]

    def score(self, values: Iterable[tuple[Slot | None, float]]) -> float:
        return sum(self.weight(slot) * value for slot, value in values)

    def sparse_weight(self, name: str) -> float:
        return self.weights.get(name, (0.0,))[0]


def with_files(model: Model, paths: Iterable[PathLike | None]) -> Model:
    """Add paths to the model's `files`, except those that name no file, such as "-" for standard input."""
    found = [os.path.realpath(path) for path in paths if path and os.path.exists(path)]
    return replace(model, files=tuple(dict.fromkeys([*model.files, *found])))
