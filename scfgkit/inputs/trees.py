"""Trees as text, in brackets or in Moses's markup. Unlike XML, that markup leaves entities as written."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from scfgkit.errors import InputError

NO_PARENT = -1
MAX_TAG_DEPTH = 1000

TreeToken = tuple[str, str, str]  # an opening bracket, its label, a word; all are empty for a closing bracket

_BRACKET_TOKEN = re.compile(r"(\()[ \t]*([^ \t\r()]*)|([^ \t\r()]+)|\)")
_MARKUP_TOKEN = re.compile(
    r"""([^ \t\r\n<]+)|<(?:(/?)([^\s<>/]++)((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+)\s*+(/?)>)?"""
)
_ATTRIBUTE = re.compile(r"""([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")


class ParseTree(NamedTuple):
    """A tree whose nodes are in parallel lists, each after its parent. A node covers `words[start:end]`."""

    words: list[str]
    labels: list[str]
    parents: list[int]
    starts: list[int]
    ends: list[int]


def bracket_tokens(text: str) -> list[TreeToken]:
    return _BRACKET_TOKEN.findall(text)


def markup_tokens(text: str, label_of: Callable[[str], str]) -> Iterator[TreeToken]:
    """`label_of` is given the text of each tag's attributes, and returns its label, or "" if it makes no node."""
    open_tags: list[str] = []
    for token in _MARKUP_TOKEN.finditer(text):
        word, is_closing, name, attributes, is_empty = token.groups()
        if word:
            yield "", "", word
            continue
        if not name:
            raise InputError(f"malformed tree: no tag starts at character {token.end()}; in a word, write < as &lt;")
        if not is_closing:
            open_tags.append(name)
            if len(open_tags) > MAX_TAG_DEPTH:
                raise InputError(f"the tree is nested more than {MAX_TAG_DEPTH} deep")
            yield "(", label_of(attributes), ""
        if is_closing or is_empty:
            if not open_tags or open_tags.pop() != name:
                raise InputError(f"malformed tree: </{name}> at character {token.start() + 1} closes no open tag")
            yield "", "", ""
    if open_tags:
        raise InputError(f"malformed tree: <{open_tags[-1]}> is never closed")


def read_attributes(text: str) -> dict[str, str]:
    return {name: "".join(value) for name, *value in _ATTRIBUTE.findall(text)}


def build_tree(tokens: Iterable[TreeToken]) -> ParseTree:
    """The tree of the tokens, without the nodes that have no label or no words. It may have any number of roots."""
    words, labels, parents, starts, ends = tree = ParseTree([], [], [], [], [])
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
            raise InputError("unbalanced brackets: one is closed that was never opened; in a word, write ) as -RRB-")
        elif (parent := outer.pop()) != node:
            ends[node] = len(words)
            if starts[node] == len(words):
                del labels[node:], parents[node:], starts[node:], ends[node:]
            node = parent
    if outer:
        raise InputError(f"unbalanced brackets: {len(outer)} still open at the end; in a word, write ( as -LRB-")
    return tree
