"""`goal`, `glue` and `reverse` mean the same in every layout."""

import math

import pytest
from support import TOY, run, write

from scfgkit import ConfigError, Decoder, compile_grammar

GRAMMARS = {
    "scfg": ["S -> <A 'then' S, S A> | <A 'stop', A>", "A -> <'jump', 'JUMP'> | <'walk', 'WALK'>"],
    "hiero": [
        "[S] ||| [A,1] then [S,2] ||| [2] [1] ||| 0",
        "[S] ||| [A,1] stop ||| [1] ||| 0",
        "[A] ||| jump ||| JUMP ||| 0",
        "[A] ||| walk ||| WALK ||| 0",
    ],
    "moses": [
        "[X][A] then [X][S] [X] ||| [X][S] [X][A] [S] ||| 1 ||| 0-1 2-0",
        "[X][A] stop [X] ||| [X][A] [S] ||| 1 ||| 0-0",
        "jump [X] ||| JUMP [A] ||| 1",
        "walk [X] ||| WALK [A] ||| 1",
    ],
}
LONG, LONG_TARGET = "jump then " * 15 + "walk stop", "WALK" + " JUMP" * 15


@pytest.fixture(params=GRAMMARS)
def grammar(request, tmp_path):
    return write(tmp_path / "rules", *GRAMMARS[request.param])


def best(grammar, sentence, **options):
    return [each.text for each in Decoder(grammar, **options).n_best(sentence, 1)]


def test_a_goal_brings_no_glue_copying_or_span_limit(grammar):
    assert best(grammar, LONG, goal="S") == best(grammar, LONG, glue=False) == [LONG_TARGET]
    assert best(grammar, "jump", goal="A") == ["JUMP"]
    for outside in ["jump", "jump stop jump stop", "run stop"]:
        assert best(grammar, outside, goal="S") == best(grammar, outside, glue=False) == []
    assert best(grammar, LONG, goal="S", max_span=10) == []


def test_with_a_goal_glue_is_the_last_resort(grammar):
    assert best(grammar, LONG, goal="S", glue=True) == [LONG_TARGET]
    assert best(grammar, "jump stop run walk", goal="S", glue=True) == ["JUMP run WALK"]


def test_backwards_also_from_a_store(grammar, tmp_path):
    compile_grammar(grammar, tmp_path / "store")
    for named in (grammar, tmp_path / "store"):
        assert run("decode", named, "--reverse", "--goal", "S", stdin=LONG_TARGET).stdout == LONG + "\n"


def test_a_reversed_grammar_follows_its_file(tmp_path):
    for word in ("one", "two"):
        assert best(write(tmp_path / "g", f"S -> <'{word}', 'x'>"), "x", reverse=True) == [word]


def test_a_misspelt_goal(grammar):
    with pytest.raises(ConfigError, match="no rule has the goal 's' on its left; did you mean S"):
        Decoder(grammar, goal="s")


def test_a_configurations_glue_can_be_turned_off():
    done = run("decode", "-f", TOY / "moses.ini", "--no-glue", stdin="maison bleue\nchat chien\nMilou\n")
    assert done.stdout == "blue house\n\n\n"


@pytest.mark.parametrize(
    ("sentence", "options", "count"), [(LONG, {}, 1), (LONG, {"max_span": 20}, 0), ("jump " * 30, {}, 0)]
)
def test_a_span_limit_that_nobody_asked_for_is_pointed_out_once(tmp_path, caplog, sentence, options, count):
    decoder = Decoder(write(tmp_path / "rules", *GRAMMARS["hiero"]), **options)
    assert decoder.translate(sentence) == decoder.translate(sentence)
    assert caplog.text.count("the span limit is 20") == count


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("moses.ini", ["[feature]", "PhraseDictionaryMemory name=T num-features=1 path=g", "[weight]", "T= 1"]),
        ("cdec.ini", ["formalism=scfg", "grammar=g", "goal=S", "scfg_no_hiero_glue_grammar=1", "weights=weights"]),
        ("joshua.config", ["tm = thrax pt 20 g", "tm_pt_0 1", "feature-function = OOVPenalty", "OOVPenalty 1"]),
    ],
)
def test_a_configuration_can_name_a_hand_written_grammar(tmp_path, name, lines):
    write(tmp_path / "g", "S -> X", "X -> <'a' X, X 'x'> [0.5] | <'b', 'y'> [0.25]")
    write(tmp_path / "weights", "PhraseModel_0 1")
    best = Decoder.from_config(write(tmp_path / name, *lines)).translate("a b")
    assert (best.text, best.score) == ("y x", pytest.approx(math.log(0.125)))
