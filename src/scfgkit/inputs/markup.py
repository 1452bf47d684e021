"""Moses's trees and cdec's <seg>. Neither is XML proper: entities stay as written, and a tree may have many roots."""

import re
from collections import defaultdict
from dataclasses import replace

from scfgkit.errors import InputError
from scfgkit.files.reading import split_words
from scfgkit.inputs.lattice import Lattice

MAX_DEPTH = 1000

_LOOKS_LIKE_TREE = re.compile(r"</?tree[\s/>]|</?tree$|<\w++[^<>]*?\slabel\s*=")
_TAG = re.compile(r"""<(/?)([^\s<>/]++)((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+)\s*+(/?)>""")
_SEGMENT_START = re.compile(r"""<seg((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'>]++))*+)\s*+>""", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")


def looks_like_tree(text: str) -> bool:
    return bool(_LOOKS_LIKE_TREE.search(text))


def read_tree(text: str) -> Lattice:
    """`<tree label="NP"> das Haus </tree>` labels the words inside it, and `span="0-1"` any others."""
    words: list[str] = []
    labels: defaultdict[tuple[int, int], set[str]] = defaultdict(set)
    open_tags: list[tuple[str, dict[str, str], int]] = []
    position = 0
    while (start := text.find("<", position)) >= 0:
        words += split_words(text[position:start])
        if not (tag := _TAG.match(text, start)):
            raise InputError(f"malformed tree: no tag starts at character {start + 1}; in a word, write < as &lt;")
        position = tag.end()
        is_closing, name, attributes, is_empty = tag.groups()
        if not is_closing:
            open_tags.append((name, _attributes(attributes), len(words)))
            if len(open_tags) > MAX_DEPTH:
                raise InputError(f"the tree is nested more than {MAX_DEPTH} deep")
        if is_closing or is_empty:
            if not open_tags or open_tags[-1][0] != name:
                raise InputError(f"malformed tree: </{name}> at character {start + 1} closes no open tag")
            _, given, first = open_tags.pop()
            if "translation" in given or "english" in given:
                raise InputError("translations given in the input are not supported; put them in a rule table")
            if "label" in given:
                labels[_span(given["span"]) if "span" in given else (first, len(words))].add(given["label"])
    words += split_words(text[position:])
    if open_tags:
        raise InputError(f"malformed tree: <{open_tags[-1][0]}> is never closed")
    if any(end > len(words) for _, end in labels):
        raise InputError("malformed tree: a span goes past the last word")
    return replace(Lattice.of_words(words), labels=dict(labels))


def split_segment(text: str) -> tuple[str, list[str]]:
    """The text inside `<seg grammar="g.gz" grammar1="h.gz"> ... </seg>`, and the grammars. Other text is unchanged."""
    if not re.match(r"<seg[\s>]", text, re.IGNORECASE):
        return text, []
    if not (tag := _SEGMENT_START.match(text)):
        raise InputError('malformed <seg>: expected attributes such as grammar="file", then >')
    inside, closing, after = text[tag.end() :].rpartition("</seg>")
    if not closing:
        raise InputError("malformed <seg>: it is never closed")
    grammars = [path for name, path in _attributes(tag[1]).items() if re.fullmatch(r"grammar\d*", name)]
    return f"{inside} {after}".strip(" \t\r\n"), grammars


def _attributes(text: str) -> dict[str, str]:
    return {name: "".join(value) for name, *value in _ATTRIBUTE.findall(text)}


def _span(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})(?:[-,]([0-9]{1,9}))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"malformed tree: the span {text!r} should be the first and last word, as in 0-2")
    return int(match[1]), int(match[2] or match[1]) + 1
