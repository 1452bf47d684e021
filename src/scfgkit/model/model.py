"""Everything that decides a translation's score, and the limits of the search, as plain data.

What differs between toolkits (names, log bases, penalties, copy rules) is settled when a Model is made.
"""

from dataclasses import dataclass

from scfgkit.lm.ngrams import NgramModel
from scfgkit.store.reader import Store

Weights = dict[str, tuple[float, ...]]
Slot = tuple[str, int]  # a feature's name, and which of its values

SENTENCE_START = "<s>"
SENTENCE_END = "</s>"
LOWEST_SCORE = -100.0  # Moses's floor for the log of a probability


@dataclass(frozen=True)
class Table:
    name: str  # for messages
    store: Store
    slots: tuple[Slot, ...]  # where each score of a rule counts
    scores_are_probabilities: bool = True  # then the feature is the floored natural log
    sparse_prefix: str = ""  # before the name of each sparse feature
    max_span: int = 20  # in words and sentence markers; 0 is unlimited, as for every limit
    table_limit: int = 20

    @property
    def is_glue(self) -> bool:
        """Whether it has rules that start with the sentence marker."""
        return self.store.node(SENTENCE_START.encode() + b" ") != 0


@dataclass(frozen=True)
class LanguageModel:
    ngrams: NgramModel
    slot: Slot
    scale: float  # the feature is log10 times this
    unknown_slot: Slot | None = None  # counts the words that the model doesn't know


@dataclass(frozen=True)
class WordPenalty:
    slot: Slot
    per_word: float
    counts_markers: bool


@dataclass(frozen=True)
class CopyRules:
    """How a word passes untranslated when no rule covers exactly that word."""

    slot: Slot | None
    values: tuple[tuple[str, float], ...]  # one rule for each label, with its feature value
    for_every_word: bool = False
    drops: bool = False  # translate it to nothing at the lowest score, unless it holds a digit
    prefix: str = ""  # these two mark it in the output; the language model doesn't see them
    suffix: str = ""


@dataclass(frozen=True)
class Limits:
    pop_limit: int = 1000  # hypotheses built per span
    rule_limit: int = 5000  # productions per span
    stack_limit: int = 200  # hypotheses kept per span and label
    beam_threshold: float = 1e-5  # their least probability, relative to the best of them


@dataclass(frozen=True)
class Model:
    tables: tuple[Table, ...]
    weights: Weights  # the dense features in their order of output, then any sparse ones
    dense: tuple[str, ...]
    copy_rules: CopyRules
    language_model: LanguageModel | None = None
    word_penalty: WordPenalty | None = None
    rule_penalty: Slot | None = None  # counts rules
    limits: Limits = Limits()
    unlisted: frozenset[str] = frozenset()  # features that count, but that n-best lists don't show
    feature_separator: str = "="  # between a name and its values in n-best lists

    @property
    def lm_weight(self) -> float:
        """The weight of a log10 probability."""
        return self.weight(self.language_model.slot) * self.language_model.scale if self.language_model else 0.0

    def weight(self, slot: Slot | None) -> float:
        return 0.0 if slot is None else self.weights[slot[0]][slot[1]]

    def position(self, slot: Slot) -> int:
        """A slot's place when all dense features stand in one row."""
        name, index = slot
        return sum(len(self.weights[earlier]) for earlier in self.dense[: self.dense.index(name)]) + index
