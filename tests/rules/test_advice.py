"""Another toolkit's notation is refused by its own name, and a message gives only advice that would help."""

import pytest
from support import write

from scfgkit import ConfigError, Decoder, Grammar, RuleError, StoreError, sample


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# weight, label, symbols\n1\tROOT\tNP sings .\n3\tNP\tthe wren", "g:2: .*weight first"),
        ("0.5 S -> NP VP\n0.5 S -> 'x'", "g:1: .*weight first"),
        ("1e-3  S --> NP VP", "g:1: .*weight first"),
        ("hop ### HOP\nNT_1 twice ### NT_1 NT_1", "g:1: .*NQG"),
        ("\nwho 's NT_1 ### answer ( NT_1 )", "g:2: .*NQG"),
        ("2 times NT_1 ### NT_1 NT_1", "g:1: .*NQG"),
        ("#JSGF V1.0;\ngrammar hello;\npublic <greet> = hello;", "g:2: .*JSGF"),
        ('<?xml version="1.0"?>\n<grammar/>', "g:1: this is XML"),
        ('{\n"origin": ["#a#"]\n}', "g:1: this is JSON"),
        ("S\tNP VP\t0.5", r"g:1: this line is not a rule; .*->.*\|\|\|"),
    ],
)
def test_another_notation_is_named(tmp_path, text, cause):
    with pytest.raises(RuleError, match=cause):
        Grammar(write(tmp_path / "g", text))


@pytest.mark.parametrize(
    "text",
    ["1 -> 2 'b' ### a comment\n2 -> 'a'", "% start 1\n1 -> 'a' 'b'", "S -> 'a b'|'c'|'d'|'e'|'f'|'g'|'h'"],
)
def test_our_own_notation_is_not_taken_for_another(text):
    assert Decoder(Grammar.from_text(text)).translate("a b").text == "a b"


@pytest.mark.parametrize(("file", "name"), [("slice_00000.source", "packed grammar"), ("TargetColl.dat", "Moses")])
def test_another_toolkits_binary_table_is_named(tmp_path, file, name):
    write(tmp_path / file, "x")
    with pytest.raises(StoreError, match=f"{name}.*name the text grammar"):
        Grammar(tmp_path)


@pytest.mark.parametrize(
    ("bare", "advice"),
    [
        *((word, "if it is a word, quote it") for word in ["she", "an", "very", "noon", "John", "Sam"]),
        ("in", "if it is a word, quote it; capitals count, so it is not the label IN"),
        ("Vreb", "did you mean Verb?"),
        ("NPP", "did you mean NP?"),
    ],
)
def test_a_bare_word_is_not_taken_for_a_misspelt_label(caplog, bare, advice):
    Decoder(Grammar.from_text(f"S -> {bare}\n" + "".join(f"{x} -> 'a'\n" for x in ["N", "NP", "IN", "Verb", "Noun"])))
    assert caplog.messages[0].endswith(f"the label {bare}; {advice}")


def chain(depth):
    return "".join(f"L{level} -> L{level + 1}\n" for level in range(1, depth)) + f"L{depth} -> 'a'"


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("S -> NP VP\nNP -> 'rain'\nVP -> Verb", "of any depth; .* derive nothing"),
        ("S -> 'a' S", "of any depth; .* derive nothing"),
        (chain(25), "raise the maximum depth to 25"),
        (chain(1001), "the greatest depth allowed"),
    ],
    ids=["undefined", "endless", "deep", "too deep"],
)
def test_a_greater_depth_is_advised_only_if_it_helps(text, ending):
    with pytest.raises(ConfigError, match=f"{ending}$"):
        sample(Grammar.from_text(text), 1)
