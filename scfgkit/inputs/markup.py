"""Moses's trees and given translations, and cdec's <seg>, in a line of input."""

import math
import re
from typing import Literal

from scfgkit.errors import InputError
from scfgkit.files.reading import NUMBER
from scfgkit.inputs.trees import build_tree, markup_tokens, read_attributes
from scfgkit.rules.scores import MIN_LOG_PROBABILITY

XmlInput = Literal["pass-through", "ignore", "inclusive", "exclusive"]
Labels = dict[tuple[int, int], set[str]]
GivenTranslation = tuple[int, int, str, float]  # the start and end of a span, a text, and its log probability

_LOOKS_LIKE_TREE = re.compile(r"</?tree[\s/>]|</?tree$|<\w++[^<>]*?\slabel\s*=")
_SEGMENT_START = re.compile(r"""<seg((?:\s++[\w-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'>]++))*+)\s*+>""", re.IGNORECASE)


def looks_like_tree(text: str) -> bool:
    return bool(_LOOKS_LIKE_TREE.search(text))


def read_markup(text: str, xml_input: XmlInput) -> tuple[list[str], Labels, list[GivenTranslation]]:
    """The words of a line, the labels of its spans, and the translations that its tags give.

    A tag such as `<tree label="NP"> das Haus </tree>` is about the words inside it, or those of its `span="0-1"`.
    """
    tags: list[dict[str, str]] = []

    def number_of(attributes: str) -> str:
        tags.append(read_attributes(attributes))
        return str(len(tags) - 1)

    tree = build_tree(markup_tokens(text, number_of))
    spans = {int(number): (start, end) for number, start, end in zip(tree.labels, tree.starts, tree.ends, strict=True)}
    labels: Labels = {}
    translations: list[GivenTranslation] = []
    for number, tag in enumerate(tags):
        targets = tag.get("translation", tag.get("english"))
        if targets is not None and xml_input == "pass-through":
            raise InputError("to give translations in the input, set [xml-input] to exclusive or inclusive")
        span = _span(tag["span"]) if "span" in tag and (targets is not None or "label" in tag) else spans.get(number)
        if span and span[1] > len(tree.words):
            raise InputError("malformed tree: a span goes past the last word")
        if span and tag.get("label"):
            labels.setdefault(span, set()).add(tag["label"])
        if targets is not None and xml_input != "ignore":
            if not span:
                raise InputError(f"the tag with the translation {targets!r} has no words inside it, and no span")
            translations += [(*span, *each) for each in _alternatives(targets, tag.get("prob"))]
    return tree.words, labels, translations


def _alternatives(targets: str, probabilities: str | None) -> list[tuple[str, float]]:
    """The texts of `translation="house||home"`, with the logarithms of `prob="0.8||0.2"`. Those are 1 by default."""
    texts = targets.split("||")
    numbers = ["1"] * len(texts) if probabilities is None else [each.strip() for each in probabilities.split("||")]
    if len(numbers) != len(texts) or not all(NUMBER.fullmatch(each) and 0 <= float(each) < 1e15 for each in numbers):
        raise InputError(
            f"malformed tag: prob={probabilities!r} should have a number of 0 or more for each translation"
        )
    scores = [math.log(float(each)) if float(each) else -math.inf for each in numbers]
    return [(text, max(score, MIN_LOG_PROBABILITY)) for text, score in zip(texts, scores, strict=True)]


def split_segment(text: str) -> tuple[str, list[str]]:
    """The text inside `<seg grammar="g.gz" grammar1="h.gz"> ... </seg>`, and the grammars. Other text is unchanged."""
    if not re.match(r"[ \t\r\n]*<seg[\s>]", text, re.IGNORECASE):
        return text, []
    text = text.strip(" \t\r\n")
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
