"""The choice of the search and the parser, and that decoding follows it."""

import pytest
from engines import from_grammar
from support import TOY, write

from scfgkit.decode import translating
from scfgkit.parse.parsing import PARSERS

LM = TOY / "lm.arpa"
TABLE = "[X] ||| a ||| the ||| 0"
LOOP = "S -> <'a', 'the'> | <S, S 'cat'> [0.0001]"


@pytest.fixture
def used(monkeypatch):
    """The names of the parsers and searches that have run."""
    names = set()

    def noting(name, make):
        return lambda *arguments: names.add(name) or make(*arguments)

    for table in (PARSERS, translating.BEAM_SEARCHES):
        for name, make in list(table.items()):
            monkeypatch.setitem(table, name, noting(name, make))
    for name, kind in [("exact", "ExactSearch"), ("two passes", "TwoPassSearch"), ("viterbi", "CubeSearch")]:
        monkeypatch.setattr(translating, kind, noting(name, getattr(translating, kind)))
    return names


@pytest.mark.parametrize(
    ("rules", "options", "ran", "says"),
    [
        (TABLE, {"lm": LM}, {"two passes", "compressed"}, "search: grouping, the default; parser: compressed, the def"),
        (TABLE, {"search": "cube", "parser": "scope3"}, {"cube", "scope3"}, "cube, as asked; parser: scope3, as asked"),
        (TABLE, {}, {"grouping", "compressed"}, "without beams, because no language model has a weight"),
        (TABLE, {"lm": LM, "pop_limit": 0}, {"grouping", "compressed"}, "without beams, because the pop limit is 0"),
        (TABLE, {"search": "exact"}, {"exact", "compressed"}, "search: exact, as asked"),
        (f"{TABLE}\n[X] ||| [X,1] b ||| [1] [1] ||| 0", {"lm": LM}, {"cube", "compressed"}, "repeats or omits a gap"),
        (
            "S -> 'a' P\nP -> <'', 'cat'>",
            {"lm": LM, "parser": "scope3"},
            {"cube", "inserting"},
            "cube, because a rule has an empty source side; parser: inserting",
        ),
        ("S -> 'a'", {}, {"viterbi", "compressed viterbi"}, "search: viterbi"),
        ("S -> 'a' P\nP -> ''", {}, {"viterbi", "inserting viterbi"}, "lists use the cube search"),
        (LOOP, {}, {"exact", "inserting"}, "search: exact, because the loop S -> S reads no word"),
        (LOOP, {"lm": LM}, {"cube", "inserting"}, "search: cube, because the loop S -> S reads no word"),
    ],
)
def test_what_runs_is_what_the_plan_says(tmp_path, used, rules, options, ran, says):
    engine = from_grammar(write(tmp_path / "rules", rules), **options)
    engine.translate("a")
    assert used == ran
    assert says in str(engine.plan)


def test_a_sentences_own_grammar_changes_its_plan(tmp_path, used):
    engine = from_grammar(write(tmp_path / "rules", TABLE), lm=LM, segments=True)
    doubling = write(tmp_path / "own", "[X] ||| [X,1] b ||| [1] [1] ||| 0")
    assert engine.translate(f'<seg grammar="{doubling}"> a b </seg>').text == "the the"
    assert (engine.plan.search, used) == ("grouping", {"cube", "compressed"})
