"""Warns once when most input words are unknown, which nearly always means that the input was prepared differently."""

import re
import unicodedata
from collections.abc import Callable

from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.log import logger
from scfgkit.model.model import Model
from scfgkit.model.tables import starts_a_rule

MIN_WORDS = 20  # A warning that can name no cause waits for this many words,
MIN_WORDS_AT_END = 4  # or for this many if the input has ended.
MAX_WORDS = 2000  # Later words are not checked.

_CAUSES: dict[str, Callable[[str], list[str]]] = {
    "the grammar is lower-cased, and the input is not": lambda word: [word.lower()],
    "the grammar's casing differs from the input's": lambda word: [word.upper(), word.capitalize()],
    "the grammar is in Unicode form NFC, and the input is not": lambda word: [unicodedata.normalize("NFC", word)],
    "the grammar is in Unicode form NFD, and the input is not": lambda word: [unicodedata.normalize("NFD", word)],
    "the grammar is escaped (&apos; for '), and the input is not": lambda word: [MOSES_TOKENISER.spell(word)],
    "the input is escaped (&apos; for '), and the grammar is not": lambda word: [MOSES_TOKENISER.unspell(word)],
    "the input is not tokenised as the grammar is": lambda word: re.findall(r"\w+", word)[:5],
}


class UnknownWordCheck:
    """Counts the unknown words at the start of the input, and looks for their cause."""

    def __init__(self, model: Model) -> None:
        self._stores = [table.store for table in model.tables]
        # A system for raw text prepares its own input, so none of the causes can be the user's.
        self._causes = {} if model.inputs.languages else _CAUSES
        self._advice = "check their language" + (", casing, tokenising and escaping" if self._causes else "")
        self._seen = 0
        self._unknown: list[str] = []
        self.is_active = not model.inputs.declared  # Open classes read words that no rule has.

    def add(self, word_count: int, unknown: list[str]) -> None:
        if self.is_active:
            self._seen += word_count
            self._unknown += unknown
            self._warn_if_most_are_unknown(self._seen >= MIN_WORDS)
            self.is_active &= self._seen < MAX_WORDS

    def finish(self) -> None:
        self._warn_if_most_are_unknown(self._seen >= MIN_WORDS_AT_END)

    def _warn_if_most_are_unknown(self, has_seen_enough: bool) -> None:
        if not self.is_active or 2 * len(self._unknown) <= self._seen:
            return
        explained = {
            cause: sum(
                any(other != word and starts_a_rule(self._stores, other) for other in respell(word))
                for word in self._unknown
            )
            for cause, respell in self._causes.items()
        }
        cause = max(explained, key=explained.__getitem__, default="")
        has_cause = 3 * explained.get(cause, 0) >= len(self._unknown)
        if has_cause or has_seen_enough:
            likely = f"it seems that {cause}" if has_cause else self._advice
            share = f"{len(self._unknown)} of the first {self._seen}"
            logger.warning("%s input words are unknown, such as %r; %s", share, self._unknown[0], likely)
            self.is_active = False
