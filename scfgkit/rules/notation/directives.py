"""Parses the statements that start with %, other than `% start`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from scfgkit.files.reading import NUMBER
from scfgkit.rules.declarations import SKIP_PROBABILITY, UNKNOWN, OpenClass
from scfgkit.rules.notation.tokens import LABEL, Statement
from scfgkit.rules.scores import score_text
from scfgkit.text.patterns import compiled_pattern

FORMS = {
    "start": "LABEL",
    "input": "text|characters",
    "output": "exact",
    "include": "'FILE'",
    "language": "CODE",
    "skip": "'WORDS'|unknown [PROBABILITY] ...",
    "pattern": "LABEL 'REGEX' [as json|sql]",
    "number": "LABEL FROM to TO [by STEP] [as json|sql]",
    "wildcard": "LABEL [as json|sql]",
    "list": "LABEL ['FILE'] [as json|sql]",
}
_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
_NUMBER = r"([-+]?(?:[0-9]{1,18}(?:\.[0-9]{1,9})?|\.[0-9]{1,9}))"
_SKIPPED = rf"(?:{_QUOTED}|unknown\b)\s*+(?:\[[^\[\]]*\]\s*+)?"
_ARGUMENTS = {
    "input": "(text|characters)",
    "output": "(exact)",
    "include": f"({_QUOTED})",
    "language": r"([A-Za-z]{2,3}(?:[-_]\w+)*)",
    "skip": f"((?:{_SKIPPED})++)",
    "pattern": rf"({LABEL})\s+({_QUOTED})",
    "number": rf"({LABEL})\s+{_NUMBER}\s+to\s+{_NUMBER}(?:\s+by\s+{_NUMBER})?",
    "wildcard": f"({LABEL})",
    "list": rf"({LABEL})(?:\s+({_QUOTED}))?",
}
CLASS_KINDS = ("pattern", "number", "wildcard", "list")


class Directive(NamedTuple):
    """A directive's name and its arguments, without quotes. That of an open class has only its file as an argument."""

    name: str
    arguments: list[str]
    open_class: OpenClass | None = None
    skipped: tuple[tuple[str, float], ...] = ()  # as in Declarations


def parse_directive(statement: Statement) -> Directive | None:
    """Returns None for any other statement. Raises RuleError."""
    found = re.match(r"\s*%\s*(\w*)\s*", statement.text)
    if not found or (name := found[1]) == "start":
        return None
    if name not in FORMS:
        others = ", ".join(f"`% {each}`" for each in FORMS if each != "start")
        raise statement.error(0, f"expected `% start LABEL`, or one of {others}; a comment starts with #")
    quoting = r"(?:\s+as\s+(json|sql))?" if name in CLASS_KINDS else ""
    parts = re.fullmatch(rf"{_ARGUMENTS[name]}{quoting}\s*+(?:#.*+\s*)?", statement.text[found.end() :])
    if not parts:
        raise statement.error(0, f"expected `% {name} {FORMS[name]}`")
    try:
        return _directive(name, [each or "" for each in parts.groups()])
    except ValueError as error:
        raise statement.error(0, str(error)) from None


def directive_text(open_class: OpenClass) -> str:
    """The directive that declares a class, without a list's file."""
    label, kind, quoting, arguments = open_class
    middle = f" {quoted(arguments[0])}" if kind == "pattern" else ""
    if kind == "number":
        middle = " {} to {} by {}".format(*arguments).removesuffix(" by 1")
    return f"% {kind} {label}{middle}" + f" as {quoting}" * bool(quoting)


def quoted(text: str) -> str:
    return f'"{text}"' if "'" in text else f"'{text}'"


def skip_text(skipped: Iterable[tuple[str, float]]) -> str:
    """The directive that skips some texts, each with its probability."""
    items = [
        ("unknown" if text == UNKNOWN else quoted(text)) + f" [{score_text(chance)}]" * (chance != SKIP_PROBABILITY)
        for text, chance in skipped
    ]
    return " ".join(["% skip", *items])


def _skipped(item: str) -> tuple[str, float]:
    text, number = item[:-1].rsplit("[", 1) if item.endswith("]") else (item, str(SKIP_PROBABILITY))
    if not (NUMBER.fullmatch(number.strip()) and 0 < float(number) <= 1):
        raise ValueError(f"expected a probability above 0 and at most 1, such as [0.5], not [{number[:40]}]")
    return UNKNOWN if text.startswith("unknown") else text.strip()[1:-1], float(number)


def _directive(name: str, parts: list[str]) -> Directive:
    if name == "include":
        return Directive(name, [parts[0][1:-1]])
    if name == "skip":
        items = [each.strip() for each in re.findall(_SKIPPED, parts[0])]
        return Directive(name, [], skipped=tuple(_skipped(each) for each in items if each[:2] not in ("''", '""')))
    if name == "language":
        from scfgkit.text.number_words import speller  # Importing it would slow every start.

        speller(parts[0])
    if name not in CLASS_KINDS:
        return Directive(name, parts)
    label, *arguments, quoting = parts
    if name == "list":
        return Directive(name, [arguments[0][1:-1]] if arguments[0] else [], OpenClass(label, name, quoting))
    if name == "pattern":
        compiled_pattern(arguments[0][1:-1])
        arguments = [arguments[0][1:-1]]
    elif name == "number":
        arguments[2] = arguments[2] or "1"
        first, last, step = map(float, arguments)
        if first > last or step <= 0:
            raise ValueError("a range goes from its lowest number to its highest, by a step above 0")
    return Directive(name, [], OpenClass(label, name, quoting, tuple(arguments)))
