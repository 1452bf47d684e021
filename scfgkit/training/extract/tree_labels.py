"""Collects the labels of a corpus's trees, from which the glue rules and the labels of unknown words are made."""

from collections import Counter

from scfgkit.inputs.trees import ParseTree

MIN_UNKNOWN_SHARE = 0.03  # unknown words get each label that has this share of the words seen once


class LabelCounts:
    """The labels of all trees so far."""

    def __init__(self) -> None:
        self.labels: set[str] = set()
        self.top_labels: set[str] = set()
        self._word_labels: dict[int, str | None] = {}  # each word's label, or None once the word has occurred twice

    def add(self, tree: ParseTree, word_ids: list[int]) -> None:
        self.labels.update(tree.labels)
        highest: dict[int, str] = {}  # per word, the top of its unary chain: the label that rules give it
        for label, start, end in zip(tree.labels, tree.starts, tree.ends, strict=True):
            if end - start == 1:
                highest.setdefault(start, label)
            if end - start == len(word_ids):
                self.top_labels.add(label)
        for position, word in enumerate(word_ids):
            self._word_labels[word] = None if word in self._word_labels else highest.get(position)

    def unknown_word_shares(self) -> dict[str, float]:
        """The share of each common label among the words that occur once, since those are most like unknown words."""
        counts = Counter(filter(None, self._word_labels.values()))
        shares = {label: count / counts.total() for label, count in counts.items()}
        return {label: share for label, share in shares.items() if share >= MIN_UNKNOWN_SHARE}
