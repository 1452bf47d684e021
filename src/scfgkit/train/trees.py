"""Target trees, in brackets or in Moses's XML, and what glue and unknown words need to know of their labels."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from scfgkit.errors import InputError

NO_PARENT = -1
LEAST_UNKNOWN_SHARE = 0.03

_Token = tuple[str, str, str]  # an opening, its label, a word; all are empty for a closing

_BRACKET_TOKEN = re.compile(r"(\()[ \t]*([^ \t\r()]*)|([^ \t\r()]+)|\)")
_XML_TOKEN = re.compile(r"""<tree((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+)\s*+>|</tree\s*+>|([^ \t\r<]+|<)""")
_XML_LABEL = re.compile(r"""\slabel\s*=\s*(?:"([^"\s]+)"|'([^'\s]+)')""")
_TREE_START = re.compile(r"\s*+(<tree\s|\(\s?[^\s()]*+\s*+\([^\s()]++ [^\s)])")


class Tree(NamedTuple):
    """The nodes are in parallel lists, each after its parent. A node covers `words[start:end]`."""

    words: list[str]
    labels: list[str]
    parents: list[int]
    starts: list[int]
    ends: list[int]


def looks_like_tree(text: str) -> bool:
    return bool(_TREE_START.match(text))


def read_tree(text: str) -> Tree:
    """A blank line, or a parser's `(())` for a failure, is a tree without words."""
    first = text.lstrip(" \t\r")[:1]
    if first == "<":
        return _build(list(_xml_tokens(text)), "tags")
    if first not in ("(", ""):
        raise InputError('expected a tree, such as (NP (DT the) (NN house)) or <tree label="NN"> house </tree>')
    tree = _build(_BRACKET_TOKEN.findall(text), "brackets")
    if "RB-" in text:
        tree.words[:] = [word.replace("-LRB-", "(").replace("-RRB-", ")") for word in tree.words]
    return tree


def _xml_tokens(text: str) -> Iterator[_Token]:
    for token in _XML_TOKEN.finditer(text):
        attributes, word = token.groups()
        if word == "<":
            raise InputError(f"expected <tree ...> or </tree> at character {token.end()}; in a word, write < as &lt;")
        if attributes is None:
            yield "", "", word or ""
        elif label := _XML_LABEL.search(attributes):
            yield "(", label[1] or label[2], ""
        else:
            raise InputError(f"the tag at character {token.start() + 1} needs a label without spaces")


def _build(tokens: list[_Token], marks: str) -> Tree:
    """Nodes without a label, such as the Penn Treebank's outermost, and nodes without words are left out."""
    words, labels, parents, starts, ends = tree = Tree([], [], [], [], [])
    node = NO_PARENT
    outer: list[int] = []  # per open bracket, the node that was current before it
    for opening, label, word in tokens:
        if opening:
            outer.append(node)
            if label:
                parents.append(node)
                node = len(labels)
                labels.append(label)
                starts.append(len(words))
                ends.append(0)
        elif word:
            words.append(word)
        elif not outer:
            raise InputError(f"unbalanced {marks}: one is closed that was never opened")
        elif (parent := outer.pop()) != node:
            ends[node] = len(words)
            if starts[node] == len(words):
                del labels[node:], parents[node:], starts[node:], ends[node:]
            node = parent
    if outer:
        raise InputError(f"unbalanced {marks}: {len(outer)} still open at the end of the line")
    if words and not (labels and ends[0] - starts[0] == len(words)):
        raise InputError(f"unbalanced {marks}, or several trees: one labelled node must cover the whole line")
    return tree


class LabelCensus:
    """The labels of all trees so far."""

    def __init__(self) -> None:
        self.labels: set[str] = set()
        self.top_labels: set[str] = set()
        self._word_labels: dict[int, str | None] = {}  # None once a word has come twice

    def add(self, tree: Tree, word_ids: list[int]) -> None:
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
        """The common labels of words that came just once, which are the most like unknown ones."""
        counts = Counter(filter(None, self._word_labels.values()))
        shares = {label: count / counts.total() for label, count in counts.items()}
        return {label: share for label, share in shares.items() if share >= LEAST_UNKNOWN_SHARE}
