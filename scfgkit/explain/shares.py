"""Divides a translation's score among its rules. What a word scores goes to the rule that wrote it."""

from dataclasses import dataclass

from scfgkit.derivations.derivation import Derivation
from scfgkit.derivations.steps import MARKERS, walk
from scfgkit.model.model import SENTENCE_START, Model


@dataclass
class Share:
    """One rule's part of the score: its own weighted features, and those of the words that it writes."""

    own: float
    language_model: float = 0.0
    word_penalty: float = 0.0

    @property
    def total(self) -> float:
        return self.own + self.language_model + self.word_penalty


def shares_of(derivation: Derivation, model: Model) -> list[Share]:
    """The share of each step. The shares add up to the translation's score."""
    shares = [Share(step.score) for step in derivation.steps]
    history: list[bytes | None] = []
    for number, _, word in walk(derivation.steps, "target", with_markers=True):
        if word is None:
            continue
        step = derivation.steps[number]
        is_marker = word in MARKERS and step.table is not None
        spelling = (model.copy_rules.seen_by_lm(word) if step.table is None else word).encode()
        history.append(None if is_marker and word == SENTENCE_START else (model.spell_for_lm or bytes)(spelling))
        for lm in model.language_models:
            # P(word | context) = P(context word) / P(context)
            ngram = history[-lm.ngrams.order :]
            for sign, words in ((1, ngram), (-1, ngram[:-1])):
                shares[number].language_model += sign * model.score(lm.feature_values(words))
        if (penalty := model.word_penalty) and (penalty.counts_markers or not is_marker):
            shares[number].word_penalty += model.weight(penalty.slot) * penalty.per_word
    return shares
