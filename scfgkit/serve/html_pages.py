"""Translates the text of an HTML page or fragment. All markup stays as it was typed, and all text stays text."""

import html
import re
from collections.abc import Callable
from html.parser import HTMLParser
from itertools import groupby
from typing import Literal, NamedTuple

from scfgkit.errors import InputError

# A sentence runs on across the tags of these elements.
INLINE = re.compile("a|abbr|b|bd[io]|cite|code|del|dfn|em|font|i|img|ins|kbd|mark|q|s|samp|small|span|strong|su[bp]|u")
VOID = re.compile("area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr")  # These have no end tag.
UNTRANSLATED = ("script", "style", "code", "kbd", "samp", "textarea")

Kind = Literal["text", "inline tag", "other"]


class PagePart(NamedTuple):
    kind: Kind
    typed: str


class _Scanner(HTMLParser):
    """Notes where each part of a page starts."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", page))]
        self._untranslated: list[str] = []  # the outermost open element that is not translated, once for each level
        self.starts: list[tuple[int, Kind]] = [(0, "other")]

    def note(self, kind: Kind) -> None:
        line, column = self.getpos()
        if not self._untranslated:  # Else it belongs to the part that the element's start tag began.
            self.starts.append((self._line_starts[line - 1] + column, kind))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_startendtag(tag, attrs)
        is_untranslated = tag in UNTRANSLATED or (("translate", "no") in attrs and not VOID.fullmatch(tag))
        if tag in self._untranslated or (is_untranslated and not self._untranslated):
            self._untranslated.append(tag)

    def handle_startendtag(self, tag: str, attrs: object) -> None:
        self.note("inline tag" if INLINE.fullmatch(tag) else "other")

    def handle_endtag(self, tag: str) -> None:
        self.handle_startendtag(tag, [])
        if tag in self._untranslated:
            self._untranslated.pop()

    def handle_data(self, data: str) -> None:
        self.note("text")

    def handle_comment(self, data: str) -> None:
        self.note("other")

    handle_decl = handle_pi = unknown_decl = handle_comment  # type: ignore[assignment]


def translated_html(page: str, translate: Callable[[str], str], copies_tags: bool) -> str:
    """If `translate` `copies_tags`, it gets whole sentences with their inline tags. Else it gets the text between."""
    scanner = _Scanner(page)
    try:
        scanner.feed(page)
        scanner.close()
    except (AssertionError, ValueError) as error:  # for an unknown `<![`, or a reference with thousands of digits
        raise InputError(f"malformed HTML: {error}") from None
    ends = [start for start, _ in scanner.starts[1:]] + [len(page)]
    parts = [PagePart(kind, page[start:end]) for (start, kind), end in zip(scanner.starts, ends, strict=True)]
    return _joined(parts, translate, ("text", "inline tag") if copies_tags else ("text",))


def _joined(parts: list[PagePart], translate: Callable[[str], str], kinds: tuple[Kind, ...]) -> str:
    """Each run of parts of these kinds is translated as one text."""
    runs = groupby(parts, lambda part: part.kind in kinds)
    return "".join(_run([*run], translate) if is_read else "".join(part.typed for part in run) for is_read, run in runs)


def _run(parts: list[PagePart], translate: Callable[[str], str]) -> str:
    """The decoder sees each tag as one that names its number, so no text or attribute can be mistaken for it."""
    typed = "".join(part.typed for part in parts if part.kind == "text")
    tags = [part.typed for part in parts if part.kind != "text"]
    if not html.unescape(typed).strip():
        return "".join(part.typed for part in parts)
    marker = "t" + "x" * max(map(len, re.findall("(?<=t)x*", html.unescape(typed))), default=0) + "x"
    numbers = iter(range(len(tags)))
    text = "".join(
        html.unescape(each) if kind == "text" else f"<{'/' * each.startswith('</')}{marker}{next(numbers)}>"
        for kind, each in parts
    )
    before, after = text[: -len(text.lstrip())], text[len(text.rstrip()) :]
    pieces = re.split(rf"</?{marker}(\d+)>", translate(re.sub(r"[ \t\r\n\f]+", " ", text.strip())))
    if pieces[1::2] != [str(number) for number in range(len(tags))]:
        return _joined(parts, translate, ("text",))
    texts = [html.escape(piece, quote=False) for piece in pieces[::2]]
    return before + "".join(piece + tag for piece, tag in zip(texts, [*tags, ""], strict=True)) + after
