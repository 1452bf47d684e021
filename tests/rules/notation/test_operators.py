"""Options, groups and repeats, against Python's `re` and against a matcher that tries every way."""

import json
import math
import re
from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import mangled, run, write

from scfgkit import (
    Decoder,
    Grammar,
    NoParseError,
    RuleError,
    ScfgkitError,
    compile_grammar,
    convert,
    inspect_grammar,
    read_rules,
    sample,
)

LABELS = "A -> <'a', 'A1'> | <'c', 'A2'>\nB -> <'b', 'B1'>\nC -> <'c', 'C1'>\n"
WRITES = {"A": {"a": "A1", "c": "A2"}, "B": {"b": "B1"}, "C": {"c": "C1"}}
SENTENCES = [words for length in range(1, 5) for words in product("abc", repeat=length)]
COMMAND = """S -> <'please'? ('add' | 'put' | 'note down') ITEM+ 'now'? ('to' PLACE)? 'too'?, PLACE 'gets' ITEM> [0.5]
ITEM -> <'milk', 'M'> | <'eggs', 'E'>
PLACE -> 'home'
"""


def expressions(atoms):
    """Trees such as ("?", "a") and ("|", "a", "B")."""
    return st.recursive(
        st.sampled_from(atoms),
        lambda inner: (
            st.tuples(st.sampled_from("??*+"), inner)
            | st.builds(
                lambda kind, parts: (kind, *parts), st.sampled_from("  |"), st.lists(inner, min_size=2, max_size=5)
            )
        ),
        max_leaves=10,
    )


def written(tree, quote="'{}'"):
    if isinstance(tree, str):
        return tree if tree.isupper() else quote.format(tree)
    parts = [written(part, quote) for part in tree[1:]]
    return f"({parts[0]}){tree[0]}" if tree[0] in "?*+" else f"({tree[0].join(parts)})"


def sequences(tree, length):
    """The distinct sequences of at most `length` symbols that a tree matches."""
    if isinstance(tree, str):
        return {(tree,)}
    parts = [sequences(part, length) for part in tree[1:]]
    if tree[0] in "|?":
        return set().union(*parts, [()] * (tree[0] == "?"))
    found = {()} if tree[0] != "+" else parts[0]
    for part in parts if tree[0] == " " else [parts[0] | {()}] * length:
        found = {left + right for left in found for right in part if len(left + right) <= length}
    return found


@given(expressions("abc"))
def test_words_match_as_in_re_and_only_once(tree):
    grammar = Grammar.from_text(f"S -> {written(tree)} [0.5]")
    pattern, decoder = re.compile(written(tree, "{}"), re.VERBOSE), Decoder(grammar)
    for words in SENTENCES:
        found = decoder.n_best(" ".join(words), 3)
        expected = [(" ".join(words), f"(S {' '.join(words)})")] * bool(pattern.fullmatch("".join(words)))
        assert [(each.text, each.tree) for each in found] == expected
        assert all(each.score == pytest.approx(math.log(0.5)) for each in found)
    assert all(rule.source or rule.lhs == "S" for rule in grammar)


@given(expressions(["a", "b", "A", "B", "C"]), st.permutations(["A", "B", "C", "x", "y"]), st.integers(1, 5))
def test_a_target_writes_each_match_of_its_labels(tree, order, length):
    source = written(tree)
    target = [symbol for symbol in order[:length] if symbol.islower() or symbol in source]
    try:
        decoder = Decoder(Grammar.from_text(f"S -> <{source}, {' '.join(map(written, target))}>\n{LABELS}"))
    except RuleError as error:
        labels = [symbol for symbol in target if symbol.isupper()]
        if "more than once" in error.cause:
            assert any(symbols.count(label) > 1 for symbols in sequences(tree, 7) for label in labels)
        else:
            assert "only one of the target's labels" in error.cause and len(labels) > 1 and re.search("[*+]", source)
        return
    expected = {words: Counter() for words in SENTENCES}
    for symbols in sequences(tree, 4) - {()}:
        for words in product(*(WRITES.get(symbol, symbol) for symbol in symbols)):
            matches = [(s, WRITES[s][word]) for s, word in zip(symbols, words, strict=True) if s.isupper()]
            pieces = [[t] if t.islower() else [text for label, text in matches if label == t] for t in target]
            expected[words][" ".join(word for piece in pieces for word in piece)] += 1
    for words, texts in expected.items():
        found = decoder.n_best(" ".join(words), 1000)
        assert Counter(each.text for each in found) == texts
        assert all(" ".join(each.derivation.target) == each.text for each in found[:2])


@pytest.mark.parametrize("order", [range(24), range(23, -1, -1), [i * 7 % 24 for i in range(24)]])
def test_many_optional_labels_in_any_order(order):
    rules = [f"L{i} -> <'w{i}', 't{i}'>" for i in range(24)]
    top = f"S -> <'go' {' '.join(f'L{i}?' for i in range(24))}, {' '.join(f'L{i}' for i in order)}>"
    grammar = Grammar.from_text("\n".join([top, *rules]))
    (found,) = Decoder(grammar).n_best("go w0 w3 w4 w11 w23", 5)
    assert found.text == " ".join(f"t{i}" for i in order if i in (0, 3, 4, 11, 23)) and len(grammar) < 1500


@pytest.mark.parametrize("words", [[f"w{i}" for i in range(60)], ["a"] * 60, ["a", "b", "c"] * 20])
def test_sixty_options_make_few_rules(words):
    grammar = Grammar.from_text("S -> " + " ".join(f"'{word}'?" for word in words) + " 'end'")
    assert len(grammar) < 1000 and all(rule.source for rule in grammar)
    assert Decoder(grammar).parse(" ".join([*words[::2], "end"])).count() == 1


def test_auxiliary_labels_show_nowhere(tmp_path):
    grammar, sentence = write(tmp_path / "g", COMMAND), "please note down milk eggs milk to home"
    decoder = Decoder(grammar)
    found, forest = decoder.translate(sentence), decoder.parse(sentence)
    assert found.tree == "(S (PLACE home) gets (ITEM M) (ITEM E) (ITEM M))"
    assert found.derivation.source_tree == "(S please note down (ITEM milk) (ITEM eggs) (ITEM milk) to (PLACE home))"
    assert [step.span for step in found.derivation.steps[1:]] == [(0, 8), (3, 4), (4, 5), (5, 6), (7, 8)]
    assert sum(step.score for step in found.derivation.steps) == pytest.approx(math.log(0.5))
    assert decoder.force(sentence, found.text).best.tree == found.tree
    report = inspect_grammar(grammar, source="[*] [*]")
    assert (report.rules, report.labels, report.barren_labels) == (4, ["ITEM", "PLACE", "S"], [])
    with pytest.raises(NoParseError) as no_parse:
        decoder.translate("put milk eggs put")
    with pytest.raises(ScfgkitError, match="loop") as loop:
        Decoder(Grammar.from_text("S -> 'a' A*\nA -> ''")).parse("a").count()
    run("explain", grammar, "-o", tmp_path / "page.html", stdin=sentence)
    shown = [found.derivation, forest.nodes, list(forest.rules), forest.to_json(), no_parse.value, loop.value]
    shown += [run("decode", grammar, "--format", "json", stdin=sentence).stdout, (tmp_path / "page.html").read_text()]
    assert "#option" not in "".join(map(str, shown))


def test_convert_writes_the_operators_or_their_combinations(tmp_path):
    compile_grammar(read_rules(write(tmp_path / "g", COMMAND)), tmp_path / "store")
    convert(tmp_path / "store", tmp_path / "again", "scfg")
    assert sorted((tmp_path / "again").read_text().splitlines())[-1] == COMMAND.splitlines()[0]
    with pytest.raises(RuleError, match=r"ITEM\+.* has a repeat"):
        convert(tmp_path / "g", tmp_path / "cdec", "cdec")
    assert convert(write(tmp_path / "g", COMMAND.replace("+", "")), tmp_path / "cdec", "cdec") == 2 * 3 * 8 + 3
    assert Decoder(tmp_path / "cdec", goal="S").translate("put eggs to home too").text == "home gets E"


def test_reversing():
    decoder = Decoder(Grammar.from_text(COMMAND), reverse=True)
    texts = {each.text for each in decoder.n_best("gets M E", 100)}
    assert len(texts) == 24 and "please put milk eggs too" in texts


def test_sampling_draws_written_rules_and_counts_their_depth():
    options = " ".join(f"'w{i}'?" for i in range(60))
    grammar = Grammar.from_text(f"S -> 'a' {options} [0.25] | 'b' ('c' | 'd' | 'e')+ [0.75]")
    drawn = [source.split() for source, _ in sample(grammar, 4000, max_depth=1)]
    long, repeated = ([words for words in drawn if words[0] == first] for first in "ab")
    assert len(long) / 4000 == pytest.approx(0.25, abs=0.03)
    assert all(sum(f"w{i}" in words for words in long) / len(long) == pytest.approx(0.5, abs=0.07) for i in range(60))
    assert sum(len(words) == 3 for words in repeated) / len(repeated) == pytest.approx(0.25, abs=0.03)


@given(expressions(["a", "b", "B"]))
def test_listing_gives_each_match_at_its_depth(tree):
    grammar = Grammar.from_text(f"S -> 'go' {written(_without_repeats(tree))}\nB -> 'c'")
    matches = {" ".join(["go", *each]) for each in sequences(_without_repeats(tree), 99)}
    for depth, expected in [(1, {each for each in matches if "B" not in each}), (2, matches)]:
        if expected:
            listed = [source.replace("c", "B") for source, _ in sample(grammar, None, max_depth=depth)]
            assert sorted(listed) == sorted(expected)


def _without_repeats(tree):
    return tree if isinstance(tree, str) else ("?" if tree[0] in "*+" else tree[0], *map(_without_repeats, tree[1:]))


def test_listing_bounds_a_repeat_by_the_maximum_depth():
    assert [source for source, _ in sample(Grammar.from_text("S -> 'a'+"), None, max_depth=3)] == ["a", "a a", "a a a"]


@pytest.mark.parametrize("depths", [(1, 1), (1, 3), (2, 2), (3, 4)])
def test_sampling_keeps_within_the_depths(tmp_path, depths):
    grammar = write(tmp_path / "g", "S -> 'a'? 'b'? ('c' | 'd' | '[' S ']') 'e'? 'f'?")
    flags = ["--min-depth", depths[0], "--max-depth", depths[1], "--format", "json"]
    rows = [json.loads(line) for line in run("sample", grammar, "-n", 200, *flags).stdout.splitlines()]
    assert {row["depth"] for row in rows} == set(range(depths[0], depths[1] + 1))
    rows += [json.loads(line) for line in run("sample", grammar, "--all", "-n", 600, *flags).stdout.splitlines()]
    assert all(depths[0] <= row["depth"] <= depths[1] for row in rows) and len(rows) > 230
    assert all(row["depth"] == row["source"].count("[") + 1 == row["tree"].count("(") for row in rows)


@pytest.mark.parametrize(
    ("text", "sentence", "tree"),
    [
        ("S -> W+ (X)\nW+ -> 'a'\n(X) -> 'b'", "a b", "(S (W+ a) (-LRB-X-RRB- b))"),
        ("S -> <(W+)+, W+>\nW+ -> 'a'", "a a", "(S (W+ a) (W+ a))"),
        ("\\\n\nS -> 'a'?", "a", "(S a)"),
        ("S -> 'a' ?\n? -> 'b'", "a b", "(S a (? b))"),
        ("S -> NP+VP? 'b'\nNP+VP -> 'a'", "a b", "(S (NP+VP a) b)"),
        ("S -> <A:1?(A:2|'b'),A:2 A:1>\nA -> 'a' | 'c'", "a c", "(S (A c) (A a))"),
        ("S -> <A ('and' A)*, A>\nA -> 'a' | 'c'", "a and c", "(S (A a) (A c))"),
    ],
)
def test_spellings(text, sentence, tree):
    assert Decoder(Grammar.from_text(text)).translate(sentence).tree == tree


def test_a_label_with_a_sign_may_be_defined_by_another_grammar(tmp_path):
    files = [write(tmp_path / "one", "S -> W+ 'b'"), write(tmp_path / "two", "W+ -> 'a'")]
    assert Decoder(files).translate("a b").text == "a b"


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("S -> ('a' | 'b'", 6, "never closed"),
        ("S -> <('a', 'b'>", 7, "never closed"),
        ("S -> 'a')", 9, "closes no group"),
        ("S -> * 'a'", 6, "nothing stands before"),
        ("S -> <A+, A+>", 11, "a target has no operators"),
        ("S -> ('a' [0.5] | 'b')", 11, "no pair or probability"),
        ("S -> <(A B)+, A B>", 6, "only one of the target's labels"),
        ("S -> <A 'a'? A, A>", 17, "A:1 and A:2"),
        ("S -> " + "(" * 60 + "'a'" + ")" * 60, 56, "nested"),
        ("S -> <'a', 'b'> (0.5)", 17, "square brackets"),
        ("S -> 'don\\'t'", 6, "backslash"),
        ('S -> "say \\"hi there\\""', 6, "backslash"),
        ("S|<A-B> -> A B", 1, "a label can't hold a |"),
        (", -> ','", 1, "can't be a label"),
    ],
)
def test_mistakes(line, column, cause):
    with pytest.raises(RuleError, match=f"^<text>:4:{column}: .*{re.escape(cause)}"):
        Grammar.from_text(f"{LABELS}{line}\n")


def test_a_rule_with_exponentially_many_states_is_refused(monkeypatch):
    monkeypatch.setattr("scfgkit.rules.notation.expressions.MAX_STEPS", 50_000)
    with pytest.raises(RuleError, match=r"<text>:1:6: .*too many ways"):
        Grammar.from_text("S -> ('a' | 'b')* 'a' " + "('a' | 'b') " * 30 + "'b'*")


UNMANGLED = f"""% input text
% number N 1 to 9 by 2
% pattern P '[a-z]+[0-9]' as sql
% wildcard W as json
% list L
% skip 'oh'
{COMMAND}S -> (N | P ~ 's')* W L?
"""


@given(mangled(UNMANGLED, "()?*+~|<>,:%' \n\\.-1SW"))
def test_a_mangled_grammar_works_or_is_refused(text):
    try:
        found = Decoder(Grammar.from_text(text)).n_best("Oh, add milk 3 b2s", 3)
    except ScfgkitError as error:
        assert error.line or "the goal" in error.cause
    else:
        assert all("#option" not in each.tree + each.derivation.source_tree for each in found)
