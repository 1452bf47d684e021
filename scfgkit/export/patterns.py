"""A regular expression as rules, since each program has a dialect of its own, and llama.cpp has none."""

import re
from functools import cache
from itertools import count

import regex

from scfgkit.cfg.plain_grammar import Word
from scfgkit.export.spacing import UNSPACED, spaced
from scfgkit.export.symbols import ALL_CHARACTERS, Characters, Escape, Row, Rules, mask_between, mask_of

MAX_OPTIONAL_REPEATS = 200  # Each is a label.
LINE_CHARACTERS = ALL_CHARACTERS & ~mask_between(0, 0x1F) | mask_of("\t")
ESCAPES: dict[str, dict[str, Word | Escape]] = {  # what `as json` and `as sql` write for some characters
    "": {},
    "json": {'"': Word('\\"'), "\\": Word("\\\\"), "\t": Escape("\\t")},
    "sql": {"'": Word("''")},
}

_TOKEN = re.compile(
    r"""(?P<anchor> [$^] | \\[AZzbBmM] | \(\?\#[^)]*\) )
      | (?P<flags> \(\? [aisu]+ \) )
      | (?P<open> \( (?: \?(?P<own_flags>[aisu]*): | \?P?<\w+> | \?> | (?P<look>\?<?[=!]) | (?![?*]) ) )
      | (?P<repeat> (?: [*+?] | \{(?P<least>[0-9]*)(?P<comma>,?)(?P<most>[0-9]*)(?<!\{)\} ) (?P<manner>[?+]?) )
      | (?P<atom> \[ \^? \]? (?: \[:\^?\w+:\] | \\. | [^\]\\] )* \] | [^\\()|{] | \{(?![0-9]*(?:<=?)?[deis][<}+,])
          | \\ (?: [pPN]\{[^}]*\} | [pP]\w | x.{2} | u.{4} | U.{8} | 0[0-7]{0,2} | [^0-9gGKLRX] ) )
      | (?P<bar> \| ) | (?P<close> \) ) | .""",
    re.VERBOSE | re.DOTALL,
)


class _UnsupportedError(Exception):
    """The pattern has something like a backreference, which no context-free grammar has."""


class PatternRules:
    """`rules[label]` writes each text that matches and is not empty, escaped for `quoting`. Unless `is_exact`, more."""

    def __init__(self, label: str, source: str, quoting: str) -> None:
        self._label, self._escapes, self._numbers = label, ESCAPES[quoting], count()
        self._rules: Rules = {}
        self.is_exact = True
        self._tokens = list(_TOKEN.finditer(source))[::-1]
        try:
            self._rules[label] = self._alternatives("")
        except (_UnsupportedError, RecursionError):
            self._rules[label], self.is_exact = [self._run(LINE_CHARACTERS)], False
        self.rules = spaced(self._rules, label, lambda _: UNSPACED)
        self.rules[label] = list(filter(None, self.rules.get(label, ())))

    def _alternatives(self, flags: str) -> list[Row]:
        """Read up to the end of the current group."""
        rows: list[Row] = [()]
        while self._tokens and not (token := self._tokens.pop())["close"]:
            if token["bar"]:
                rows.append(())
            elif token["flags"]:
                flags += token[0][2:-1]
            elif token["anchor"]:
                self.is_exact &= token[0] not in (r"\b", r"\B", r"\m", r"\M")
            elif token["atom"]:
                rows[-1] += self._repeated(self._one(mask := _matching(token[0], flags)), mask)
            elif token["open"]:
                group = self._repeated(self._define(self._alternatives(flags + (token["own_flags"] or ""))), None)
                rows[-1] += () if token["look"] else group
                self.is_exact &= not token["look"] and token[0] != "(?>"
            else:
                raise _UnsupportedError
        return rows

    def _repeated(self, once: Row, mask: int | None) -> Row:
        """`once`, under the operator that follows it. `mask` is given if that is one character."""
        if not (self._tokens and self._tokens[-1]["repeat"]):
            return once
        token = self._tokens.pop()
        least = int(token["least"] or token[0][0] == "+")
        most = int(token["most"]) if token["most"] else None if token["comma"] or token[0][0] in "*+" else least or 1
        most = least if token["least"] and not token["comma"] else most
        self.is_exact &= token["manner"] != "+" and (most or 0) - least <= MAX_OPTIONAL_REPEATS
        if most is not None and most - least <= MAX_OPTIONAL_REPEATS:
            optional: Row = ()
            for _ in range(most - least):
                optional = self._define([(), once + optional])
            return once * least + optional
        several = self._define([once], [once]) if mask is None else self._run(mask)
        return once * (least - 1) + several if least else self._define([(), several])

    def _one(self, mask: int) -> Row:
        plain, escaped = self._divided(mask)
        rows: list[Row] = [*[(Characters(plain),)] * bool(plain), *escaped]
        return rows[0] if len(rows) == 1 else self._define(rows)

    def _run(self, mask: int) -> Row:
        """One or more characters. No two runs of plain ones meet, so a greedy lexer can take each whole."""
        plain, escaped = self._divided(mask)
        run: Row = (Characters(plain, True),) if plain else self._define([])
        if not escaped:
            return run
        escape = self._define(escaped)
        up_to_an_escape = self._define([escape, run + escape], [escape, run + escape])
        return self._define([run, up_to_an_escape, up_to_an_escape + run])

    def _divided(self, mask: int) -> tuple[int, list[Row]]:
        """The characters that are written as they are, and what is written for the others."""
        escaped: list[Row] = [(text,) for character, text in self._escapes.items() if mask >> ord(character) & 1]
        return mask & ~mask_of(self._escapes), escaped

    def _define(self, rows: list[Row], repeated: list[Row] | None = None) -> Row:
        """A new label for one of the `rows`, followed by any number of the `repeated` ones."""
        label = f"{self._label} {next(self._numbers)}"
        self._rules[label] = [*rows, *((label, *row) for row in repeated or ())]
        return (label,)


@cache
def _matching(atom: str, flags: str) -> int:
    """The characters that an expression for one character matches, as the decoder's own library finds them."""
    if len(atom) == 1 and atom != "." and "i" not in flags:
        return mask_of(atom) & LINE_CHARACTERS
    runs = regex.finditer(f"{f'(?{flags})' * bool(flags)}(?:{atom})+", _every_character(), regex.V0)
    return sum(mask_between(run.start(), run.end() - 1) for run in runs) & LINE_CHARACTERS


@cache
def _every_character() -> str:
    return "".join(map(chr, range(0x110000)))
