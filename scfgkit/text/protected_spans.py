"""The stretches of a text that must be copied whole. In a grammar, each stands as one word that names its class."""

import re

ADDRESS, OPTION, NUMBER, ENTITY = "⦅address⦆", "⦅option⦆", "⦅number⦆", "⦅entity⦆"
START_TAG, END_TAG = "⦅tag⦆", "⦅/tag⦆"
PLACEHOLDER = "⦅placeholder⦆"  # A program fills these in by their order, as printf does with %s and %d.
ARGUMENT = "⦅argument⦆"  # These placeholders have a name or a number, so a translation may move them.

TAGS = (START_TAG, END_TAG)
ORDERED_CLASSES = frozenset([PLACEHOLDER, *TAGS])
CLASSES = frozenset([ADDRESS, OPTION, NUMBER, ENTITY, ARGUMENT, *ORDERED_CLASSES])

# A conversion is C's, or a letter of another language's printf or of strftime. <PRIu64> is gettext's spelling of a
# macro. A space is not taken for a flag, since "50% der Fälle" is far commoner than "% d".
_CONVERSION = r"[-+\#0'_^]{0,4} (?:\d{1,4}|\*(?:\d\$)?)? (?:\.(?:\d{1,4}|\*(?:\d\$)?)?)? (?:<PRI\w{2,9}>|"
_CONVERSION += r"(?:hh|ll|I64|[hlLqjzZt])?[diouxX] | [lLq]?[A-Za-z@])"
_FORMAT = r"(?:![rsa])? (?::(?:[^\s{}]|\{\w*\}){0,40})?"
_PLACEHOLDER = rf"%{_CONVERSION} | \{{{_FORMAT}\}}"
_ATTRIBUTE = r"""\s++ [\w:.@-]++ (?:\s*+=\s*+ (?:"[^"]{0,4000}+" | '[^']{0,4000}+' | [^\s"'<>]++))?+"""
# An address or a value runs to the next space or quotation mark, but ends in no punctuation or unmatched bracket.
_REST = r"(?: [.,;:!?'*]*+ (?:[^\s\p{Cc}<>()\[\]{}\p{P}`] | [-/_\#%&@\\] | \([^\s()]*+\) | \[[^\s\[\]]*+\] | \{\w*+\}))"

# These are verbose patterns for the `regex` module. The first that matches at a place decides the class.
PATTERNS = {
    END_TAG: r"</[\w:.-]{1,99}\s*+>",
    START_TAG: rf"<(?:[A-Za-z][\w:.-]{{0,99}}+|\d\d?) (?:{_ATTRIBUTE}){{0,99}}+ \s*+/?>"
    r"| <!--(?s:.){0,4000}?--> | <[!?][A-Za-z][^<>]{0,4000}+> | \{%\s[^{}]{0,4000}?%\}",
    ENTITY: r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|\#[0-9]{1,7}|\#[xX][0-9a-fA-F]{1,6}); | %[%<>](?!PRI) | \\[nt]",
    ADDRESS: rf"""(?:[A-Za-z][A-Za-z0-9+]{{1,19}}://|www\.|mailto:) {_REST}++
        | \w[\w.+-]{{0,63}}+ @ [\w-]++ (?:\.[\w-]++)++ (?::{_REST}++)?
        | (?<![\w/]) (?:[\w-]{{1,99}}+[/\\]){{1,20}}+ [\w-]{{1,99}}+ \.[a-z][a-z0-9]{{0,4}}+ (?:\.[a-z0-9]++)*+ (?!\w)
        | (?:[A-Za-z0-9-]{{2,63}}+\.){{1,9}} [a-z]{{2,9}} (?::\d{{1,5}})? / {_REST}*+
        | (?<![^\s\p{{Pi}}\p{{Pf}}\p{{Ps}}"'`=]) (?:(?:~|\.\.?)?/|[A-Z]:[/\\]|\\\\) (?=[\w.]) {_REST}++
        | [A-Za-z_]\w{{0,99}}+ (?:(?:::\w++)++ (?:\(\))? | \(\))
        | (?<![^\s\p{{Ps}}]) [@\#] \w++ (?:[-.@]\w++)*+""",
    ARGUMENT: rf"""%(?:\d\d?\$|\(\w{{1,99}}\)) {_CONVERSION} | %[1-9](?![\w$]|\.[\d*]) | %[A-Z][A-Z_0-9]{{2,99}}%
        | [$%]?\{{\{{ [^{{}}\n]{{1,999}}+ \}}\}} | [$%\#]?\{{ \w[\w.\[\]]{{0,99}} {_FORMAT} \}}
        | \{{ \w{{1,99}}+ ,\ ? (?:number|date|time) [^{{}}\n]{{0,99}}+ \}}
        | \$\(\w{{1,99}}\) | \$[A-Z_a-z][A-Z_a-z0-9]++""",
    PLACEHOLDER: rf"(?!(?<=\d)%\p{{L}}\p{{L}}) (?:{_PLACEHOLDER})",
    OPTION: rf"""(?<![\w\-%}}]|[\w}}][\p{{Pi}}\p{{Pf}}"')]) (?:--[a-zA-Z0-9]|-(?:[a-z]|[A-Z](?!['’]?\p{{Ll}})))
        (?:-?[A-Za-z0-9_])*+ (?![\w\xad]) (?:=(?:"[^"\n]{{0,999}}+" | '\w[^'\n]{{0,999}}+' | {_REST}*+))?""",
    NUMBER: r"""(?:\d{4}-\d\d-\d\dT)? \d{1,4} (?::\d\d?)++ (?:\.\d++)? Z? (?!\d)
        | (?:[vV]?\d++(?:\.\d++){2,}+ | [vV]\d++\.\d++) (?:[-+~.]?[A-Za-z0-9]++)*+""",
}

_HAS_PLACEHOLDER = re.compile(_PLACEHOLDER, re.VERBOSE)


def class_of(kind: str, text: str) -> str:
    """The class of a match of `PATTERNS[kind]`. One that holds a placeholder, as --width=%d does, keeps its order."""
    return PLACEHOLDER if kind in (ADDRESS, OPTION) and _HAS_PLACEHOLDER.search(text) else kind
