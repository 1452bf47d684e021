"""The bracketed form of a tree, as the Penn Treebank and NLTK write it: `(S (NP it) rains)`.

A tree is written as a row of pieces: an opening for each rule, a space and a token for each word, and closings.
"""

import re

CLOSING = ")"

_BLANK = re.compile(r"\s")


def tree_token(text: str) -> str:
    """A word or label without the characters that would end it."""
    return _BLANK.sub("_", text).replace("(", "-LRB-").replace(")", "-RRB-")


def opening(label: str) -> str:
    return " (" + tree_token(label)


def finished_tree(pieces: str) -> str:
    """The tree that the joined pieces make. NLTK would read a backslash and a closing bracket as part of a word."""
    return pieces.removeprefix(" ").replace("\\)", "\\ )")
