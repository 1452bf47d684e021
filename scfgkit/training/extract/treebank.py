"""Target trees as treebanks and parsers write them.

A word that is lost or gained gives every later word another's alignment points, so what is uncertain is refused.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice, pairwise

from scfgkit.errors import InputError
from scfgkit.inputs.trees import ParseTree, TreeToken, bracket_tokens, build_tree, markup_tokens, read_attributes
from scfgkit.training.corpus.lines import NumberedLines

EMPTY_ELEMENT = "-NONE-"
TOP_LABEL = "TOP"  # for an unlabelled top with several children
PREVIEW_LINES = 1000  # the layout of a file's trees is told from this many lines
MAX_TREE_LINES = 20_000

_TREE_START = re.compile(r"\s*+(<tree\s|\(\s?[^\s()]*+\s*+\([^\s()]++ [^\s)]|(\(\s?)?\([A-Z][\w-]*+\s*+$)")
_FAILED_PARSE = re.compile(r"\s*+\(\s*+[^\s()]*+\s*+\(\s*+\)\s*+\)\s*+")  # `(())` or `(ROOT ())`
_BRACKET_AS_WORD = re.compile(r"(\([^\s()]++[ \t]++)([()])\)")  # `(PUNCT ()` or `(PUNCT ))`
# `( )`, or a node without words that could be part of a word: `member(s)`, `(s)he`, or `(s)` alone under its label.
_BRACKET_IN_WORD = re.compile(
    r"\(\s*+\)|(?<=[\s)])[^\s()]++\([^\s()]*+\)|\([^\s()]*+\)[^\s()]|\([^\s()]++\s++\([^\s()]++\)\s*+\)"
)
_TRACE = re.compile(r"\*(?:[A-Z]+\*)?-[0-9]+|\*(?:T|PRO|pro)\*")


def looks_like_tree(text: str) -> bool:
    return bool(_TREE_START.match(text))


def read_tree(text: str) -> ParseTree:
    """Parse one tree. A blank line, or a parser's mark for a failure, gives a tree without words."""
    first = text.lstrip(" \t\r")[:1]
    if not first or _FAILED_PARSE.fullmatch(text):
        return build_tree([])
    if first not in "(<":
        raise InputError('expected a tree, such as (NP (DT the) (NN house)) or <tree label="NN"> house </tree>')
    if first == "(":
        text = _escape_brackets(text)
    tokens = bracket_tokens(text) if first == "(" else list(markup_tokens(text, _label))
    if EMPTY_ELEMENT in text:
        tokens = _without_empty_elements(tokens)
    tree = build_tree(tokens)
    labelled_openings = text.count("(") - (not tokens[0][1])
    if first == "(" and len(tree.labels) < labelled_openings and (found := _BRACKET_IN_WORD.search(text)):
        raise InputError(f"{found[0][:60]!r} may be a word or a node; in a word, write ( as -LRB- and ) as -RRB-")
    if not _has_one_root(tree) and not tokens[0][1]:
        tree = build_tree([("(", TOP_LABEL, ""), *tokens[1:]])
    if not _has_one_root(tree):
        raise InputError("unbalanced brackets or tags, or several trees: one node must cover the whole sentence")
    if "*" in text and (trace := next(filter(_TRACE.fullmatch, tree.words), None)):
        raise InputError(f"{trace[:60]!r} looks like an empty element; remove it, or give it the label {EMPTY_ELEMENT}")
    if first == "(" and "RB-" in text:
        tree.words[:] = [word.replace("-LRB-", "(").replace("-RRB-", ")") for word in tree.words]
    return tree


def tree_texts(lines: NumberedLines, sentences: int) -> NumberedLines:
    """Each tree on one line, with the number of the line where it starts.

    If a file has a tree on each line, a blank line is a failed parse. Blank lines only separate the trees if one of the
    first spans several lines, or if they alternate with as many trees as there are `sentences` in half a preview.
    """
    preview = list(islice(lines, PREVIEW_LINES))
    is_blank = [not text.strip() for _, text in preview]
    alternates = all(is_blank[1::2]) and not any(is_blank[::2]) and len(is_blank[::2]) == sentences
    if alternates or any(len(parts) > 1 and depth == 0 for _, parts, depth in _by_balance(preview)):
        return ((start, " ".join(parts)) for start, parts, _ in _by_balance(chain(preview, lines)))
    return chain(preview, lines)


def _by_balance(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str], int]]:
    """Group lines until their brackets or tags close. Yields the first line's number, the lines, and the depth left."""
    parts: list[str] = []
    start = depth = 0
    for number, line in lines:
        if not (text := line.strip(" \t\r")):
            continue
        if not parts:
            start, depth = number, 0
        parts.append(text)
        if parts[0].startswith("<"):
            depth += text.count("<") - 2 * text.count("</") - text.count("/>")
        elif len(parts) > 1 or not _FAILED_PARSE.fullmatch(text):
            escaped = _escape_brackets(text)
            depth += escaped.count("(") - escaped.count(")")
        if depth <= 0 or len(parts) == MAX_TREE_LINES:
            yield start, parts, depth
            parts = []
    if parts:
        yield start, parts, depth


def _escape_brackets(text: str) -> str:
    """Replace each bracket that is a whole word under a label of its own by -LRB- or -RRB-."""
    if "()" not in text and " ))" not in text and "\t))" not in text:
        return text
    return _BRACKET_AS_WORD.sub(lambda found: found[1] + ("-LRB-)" if found[2] == "(" else "-RRB-)"), text)


@lru_cache(1024)
def _label(attributes: str) -> str:
    given = read_attributes(attributes)
    if not re.fullmatch(r"\S+", label := given.get("label", "")):
        raise InputError("each tag needs a label without spaces")
    if "span" in given:
        raise InputError("a tag with a span is not supported here; put the tag around its words")
    return label


def _without_empty_elements(tokens: list[TreeToken]) -> list[TreeToken]:
    """Drop the words under -NONE-. Nodes that are left without words are dropped when the tree is built."""
    return [token for before, token in pairwise([tokens[-1], *tokens]) if not (token[2] and before[1] == EMPTY_ELEMENT)]


def _has_one_root(tree: ParseTree) -> bool:
    return not tree.words or (bool(tree.labels) and tree.ends[0] - tree.starts[0] == len(tree.words))
