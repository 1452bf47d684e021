"""Numbers the words and labels of a corpus, as a Moses table spells them."""

from collections.abc import Iterable

from scfgkit.inputs.reserved import spell_label, spell_word

PLAIN_LABEL = "X"


class CorpusVocabulary:
    """Ids for the symbols of both sides, in order of appearance. A label has two: as left-hand side and as gap."""

    def __init__(self) -> None:
        self.ids: dict[str, int] = {}  # by the spelling in the table
        self.escaped: dict[str, int] = {}  # by the spelling in the corpus
        self.label_ids: dict[str, int] = {}
        self.of_labels([PLAIN_LABEL])

    def of_words(self, words: Iterable[str]) -> list[int]:
        known = self.ids.get
        # A word that is spelt like a label's symbol must not get its id.
        return [(word[0] != "[" and known(word)) or self._add_word(word) for word in words]

    def of_labels(self, labels: Iterable[str]) -> list[int]:
        """The id of each label as a left-hand side. Its id as a gap is one more."""
        known = self.label_ids
        return [known[label] if label in known else self._add_label(label) for label in labels]

    def _add_word(self, word: str) -> int:
        spelling = spell_word(word)
        number = self._add(spelling)
        if spelling != word:
            self.escaped[word] = number
        return number

    def _add_label(self, label: str) -> int:
        self.label_ids[label] = self._add(f"[{spell_label(label)}]")
        self._add(f"[{PLAIN_LABEL}][{spell_label(label)}]")
        return self.label_ids[label]

    def _add(self, spelling: str) -> int:
        return self.ids.setdefault(spelling, len(self.ids))
