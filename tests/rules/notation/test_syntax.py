"""The syntax tree and its positions."""

import pytest
from support import write

from scfgkit import Grammar, RuleError, inspect_grammar, read_rules
from scfgkit.rules.notation.parser import StatementParser
from scfgkit.rules.notation.tokens import statements

TEXT = """# é
 NP → <NP:1 'of é' N, N NP>  [ .25 ] \\
   | 'Kim'  # a name
| [1]
% start NP"""


def test_every_node_has_its_line_and_column():
    parser = StatementParser()
    comment, first, second, start = statements(enumerate(TEXT.encode().split(b"\n"), 1), "g")
    assert parser.parse(comment) is None
    definition = parser.parse(first)
    pair, name = definition.alternatives
    nodes = [definition, pair, *pair.source, *pair.target, pair.probability, name, *name.source]
    columns = [2, 7, 8, 13, 20, 23, 25, 30]
    assert [first.position(node.token) for node in nodes] == [*[(2, column) for column in columns], (3, 6), (3, 6)]
    assert (pair.probability.value, first.tokens[pair.probability.token]) == (0.25, "[ .25 ]")
    assert (first.position(pair.end), name.target, name.probability) == ((3, 4), None, None)
    added = parser.parse(second)
    assert (added.label, [second.position(each.probability.token) for each in added.alternatives]) == ("NP", [(4, 3)])
    assert (parser.parse(start).label, start.position(0)) == ("NP", (5, 1))


# Work that grew with the square of a line's length would keep each of these busy for many minutes.
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("S -> " + "'a' | " * 100_000 + "[0,5]", "2:600006: .*comma"),
        ("S -> <" + "A " * 4999 + "B, " + "B " * 100_000 + "C>", "2:210008: the target has C"),
        ("S -> 'a' [" + "1" * 500_000 + "x]", "2:10: expected a probability"),
        ("S" + " " * 500_000 + "T", "2:500002: expected ->"),
        ("% start S #" + " " * 500_000 + "\\\nT", "2:1: expected `% start"),
        ("->" * 250_000 + "] ||| ", "2:500001: unexpected ]"),
    ],
    ids=range(6),
)
def test_a_mistake_in_a_long_line(line, message):
    with pytest.raises(RuleError, match=f"^<text>:{message}"):
        Grammar.from_text(f"A -> 'a'\n{line}\nA -> 'b'")


def test_a_long_undefined_label_gets_no_suggestion(tmp_path, caplog):
    label = "".join(chr(0x4E00 + number % 150) for number in range(50_000))
    inspect_grammar(write(tmp_path / "g", f"S -> {label}", f"{label[::-1]} -> 'a'"))
    assert caplog.text.rstrip().endswith("if it is a word, quote it")


def test_warnings_about_a_text_name_it(caplog):
    inspect_grammar(Grammar.from_text("S -> 'a' [0.5] 'b' [1e-50] | 'c' | 'c' | T"))
    places = [record.getMessage().split(" ")[0] for record in caplog.records]
    assert places == ["<text>:1:20:", "<text>:1:20:", "<text>:", "<text>:1:"]


def test_spaces_in_quotes_only_separate_words(tmp_path):
    (rule,) = read_rules(write(tmp_path / "g", "S -> '' <' a\tb  ' '' 'c\xa0d', ' '>"))
    assert (rule.source, rule.target) == (("a", "b", "c\xa0d"), ())
