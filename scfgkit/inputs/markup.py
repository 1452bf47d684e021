"""Moses's trees and cdec's <seg> in a line of input."""

import re
from collections import defaultdict
from dataclasses import replace

from scfgkit.errors import InputError
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.trees import build_tree, markup_tokens, read_attributes

_LOOKS_LIKE_TREE = re.compile(r"</?tree[\s/>]|</?tree$|<\w++[^<>]*?\slabel\s*=")
_SEGMENT_START = re.compile(r"""<seg((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'>]++))*+)\s*+>""", re.IGNORECASE)


def looks_like_tree(text: str) -> bool:
    return bool(_LOOKS_LIKE_TREE.search(text))


def read_tree(text: str) -> Lattice:
    """`<tree label="NP"> das Haus </tree>` labels the words inside it, and `span="0-1"` any others."""
    labels: defaultdict[tuple[int, int], set[str]] = defaultdict(set)

    def label_of(attributes: str) -> str:
        given = read_attributes(attributes)
        if "translation" in given or "english" in given:
            raise InputError("translations given in the input are not supported; put them in a rule table")
        if "label" in given and "span" in given:
            labels[_span(given["span"])].add(given.pop("label"))
        return given.get("label", "")

    tree = build_tree(markup_tokens(text, label_of))
    for label, start, end in zip(tree.labels, tree.starts, tree.ends, strict=True):
        labels[start, end].add(label)
    if any(end > len(tree.words) for _, end in labels):
        raise InputError("malformed tree: a span goes past the last word")
    return replace(Lattice.of_words(tree.words), labels=dict(labels))


def split_segment(text: str) -> tuple[str, list[str]]:
    """The text inside `<seg grammar="g.gz" grammar1="h.gz"> ... </seg>`, and the grammars. Other text is unchanged."""
    if not re.match(r"<seg[\s>]", text, re.IGNORECASE):
        return text, []
    if not (tag := _SEGMENT_START.match(text)):
        raise InputError('malformed <seg>: expected attributes such as grammar="file", then >')
    inside, closing, after = text[tag.end() :].rpartition("</seg>")
    if not closing:
        raise InputError("malformed <seg>: it is never closed")
    grammars = [path for name, path in read_attributes(tag[1]).items() if re.fullmatch(r"grammar\d*", name)]
    return f"{inside} {after}".strip(" \t\r\n"), grammars


def _span(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})(?:[-,]([0-9]{1,9}))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"malformed tree: the span {text!r} should be the first and last word, as in 0-2")
    return int(match[1]), int(match[2] or match[1]) + 1
