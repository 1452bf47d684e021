"""The empty sentence, and the causes that are given for a sentence without a translation."""

import math

import pytest
from support import TOY, run, write

from scfgkit import Decoder, Grammar, NoParseError

SEARCHES = ["grouping", "cube", "exact"]
LM = TOY / "lm.arpa"
OPTIONAL = "S -> <'a', 'cat'> | <'', 'the dog'> [0.5] | '' [1e-30]"
WHOLE = "[S] ||| <s> [Live,1] b </s> ||| <s> [1] </s> ||| 0"


@pytest.mark.parametrize("lm", [None, LM])
@pytest.mark.parametrize("search", SEARCHES)
def test_a_grammar_translates_the_empty_sentence(search, lm):
    decoder = Decoder(Grammar.from_text(OPTIONAL), search=search, lm=lm)
    assert decoder.translate("").text == decoder.translate(" \t").text == "the dog"
    (streamed,) = decoder.translate_all([""], n=5)
    for found in (decoder.n_best("", 5), streamed, decoder.parse("").k_best(5), decoder.search("").k_best(5)):
        assert found[0].text == "the dog" and {each.text for each in found} <= {"the dog", ""}
    assert decoder.force("", "the dog").best.features["PhraseModel_0"] == pytest.approx([math.log(0.5)])


def test_the_command_translates_a_blank_line(tmp_path):
    assert run("decode", write(tmp_path / "g", OPTIONAL), stdin="a\n\n").stdout == "cat\nthe dog\n"


def test_a_blank_line_stays_blank_under_glue_or_outside_the_language(tmp_path):
    table = write(tmp_path / "rules", "[X] |||  ||| the ||| -1", "[X] ||| a ||| cat ||| 0")
    assert Decoder(table).translate("").text == ""
    assert Decoder(Grammar.from_text(OPTIONAL), glue=True).translate("").text == ""
    assert Decoder(Grammar.from_text("S -> 'a'")).translate("").text == ""
    assert Decoder(table, goal="X").translate("").text == "the"


@pytest.fixture
def crowded(tmp_path):
    """Thirty better productions, each of another label, stand before the one that leads to a parse of `a a b`."""
    dead = [f"[D{n}] ||| [W{n},1] a ||| [1] ||| 0\n[W{n}] ||| a ||| the ||| 0" for n in range(30)]
    return write(tmp_path / "rules", *dead, "[Live] ||| a a ||| dog ||| -90", WHOLE)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("limit", [{"pop_limit": 1}, {"stack_limit": 1}, {"beam_threshold": 1}, {"effort": 0.001}])
def test_the_parse_is_found_whatever_the_beams(crowded, search, limit):
    decoder = Decoder(crowded, lm=LM, search=search, **limit)
    assert decoder.translate("a a b").text == decoder.search("a a b").k_best(1)[0].text == "dog"
    assert [each.text for each in decoder.n_best("a a b", 3)] == ["dog"]


@pytest.mark.parametrize("search", ["grouping", "cube"])
def test_the_rule_limit_is_named(crowded, search):
    decoder = Decoder(crowded, lm=LM, search=search, rule_limit=3)
    for ask in (
        lambda: decoder.translate("a a b"),
        lambda: decoder.search("a a b").sample(1),
        lambda: Decoder(crowded).parse("a a b", rule_limit=3).expected_features(),
    ):
        with pytest.raises(NoParseError, match=r"^every parse .* pruned away by the rule limit \(--rule-limit\);"):
            ask()
    with pytest.raises(NoParseError, match=r"^the grammar has no parse"):
        decoder.translate("b a a")


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"table_limit": 1, "max_span": 3}, r"the table limit \S+;"),
        ({"table_limit": 2, "max_span": 2}, r"the span limit \S+;"),
        ({"table_limit": 1, "max_span": 2}, r"the table limit \S+ and the span limit \S+;"),
    ],
)
def test_the_table_and_span_limits_are_named(tmp_path, search, limits, named):
    rules = write(tmp_path / "rules", "[Dead] ||| a c d ||| the ||| 0", "[Live] ||| a c d ||| dog ||| -9")
    grammars = [rules, write(tmp_path / "top", WHOLE)]
    assert Decoder(grammars, search=search, table_limit=2, max_span=3).translate("a c d b").text == "dog"
    with pytest.raises(NoParseError, match=f"pruned away by {named}"):
        Decoder(grammars, search=search, **limits).translate("a c d b")


def test_a_limit_is_named_where_nothing_is_copied():
    with pytest.raises(NoParseError, match="pruned away by the span limit"):
        Decoder(Grammar.from_text("S -> 'a' 'b' 'c'"), max_span=2).translate("a b c")


@pytest.mark.parametrize("grammar", ["S -> '<s>' N '</s>'\nN -> 'rain'", "S -> 'rain'"])
@pytest.mark.parametrize(("line", "named"), [("<s> rain </s>", "'<s>' and '</s>'"), ("rain </s>", "'</s>'")])
def test_typed_markers_are_named(grammar, line, named):
    with pytest.raises(NoParseError, match=f"sentence markers itself, so remove {named} from the input"):
        Decoder(Grammar.from_text(grammar)).translate(line)
