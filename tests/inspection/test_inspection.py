import json
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import TOY, run, scratch, write

from scfgkit import Gap, Rule, compile_grammar, inspect_grammar

LABELLED = [
    "[X][NP] de [X][NP] [X] ||| [X][NP] of [X][NP] [NP] ||| 0.5 ||| 0-0 2-2",
    "[X][NP] de [X][,] [X] ||| [X][,] [X][NP] [S] ||| 0.25 ||| 0-1 2-0 ||| ||| rare 1",
    "[X][NP] de [Y][,] [X] ||| [Y][,] [X][NP] [S] ||| 1 ||| 0-1 2-0",
    "de [X] ||| of [IN] ||| 1",
    "de [X] ||| from [IN] ||| 1",
]


def test_the_summary(tmp_path):
    compile_grammar(write(tmp_path / "rules", *LABELLED), tmp_path / "store")
    size = sum(path.stat().st_size for path in (tmp_path / "store").iterdir() if path.suffix != ".json")
    expected = {
        "rules": 5,
        "source_sides": 4,
        "scopes": {"0": 2, "2": 3},
        "labels": [",", "IN", "NP", "S"],
        "features": ["PhraseModel_0", "rare"],
        "bytes_per_rule": size / 5,
    }
    assert json.loads(run("inspect", tmp_path / "store", "--json").stdout).items() >= expected.items()
    assert inspect_grammar(write(tmp_path / "empty"), source="a", sentences=["a"]).rules == 0


@pytest.mark.parametrize(
    ("source", "scores"),
    [
        ("[*] de [*]", [0.25, 0.5, 1]),
        ("[X] de [X]", [0.25, 0.5]),
        ("[NP,1] de [,,2]", [0.25, 1]),
        ("[X][NP] de [Y][,]", [1]),
        ("de", [1, 1]),
        ("[NP] de", []),
    ],
)
def test_the_rules_for_a_source_side(tmp_path, source, scores):
    matches = inspect_grammar(write(tmp_path / "rules", *LABELLED), source=source).matches
    assert sorted(rule.scores[0] for rule in matches) == scores


def test_listed_rules_are_lines_of_the_table():
    expected = [line for line in (TOY / "rules").read_text().splitlines() if line.startswith("la [X][X] du")]
    assert run("inspect", TOY / "rules", "--source", "la [X] du [X]").stdout.splitlines() == expected


def covered_by(pattern, text):
    """The positions of words in every way that a pattern fits, where _ is a gap."""

    def fits(rest, position):
        if not rest:
            yield set()
        elif rest[0] == "_":
            for end in range(position + 1, len(text) + 1):
                yield from fits(rest[1:], end)
        elif text[position : position + 1] == rest[0]:
            yield from (others | {position} for others in fits(rest[1:], position + 1))

    return set().union(*[found for start in range(len(text)) for found in fits(pattern, start)])


@settings(max_examples=60)
@given(st.lists(st.text("abc_", min_size=1, max_size=4), min_size=1), st.lists(st.text("abcd", max_size=7), min_size=1))
def test_coverage_against_brute_force(patterns, texts):
    sides = [[Gap("X", p[:i].count("_")) if s == "_" else s for i, s in enumerate(p)] for p in patterns]
    with scratch() as folder:
        compile_grammar([Rule("X", tuple(side), tuple(side)) for side in sides], folder / "store")
        coverage = inspect_grammar(folder / "store", sentences=map(" ".join, texts)).coverage
    left = [
        "".join(word for i, word in enumerate(text) if not any(i in covered_by(each, text) for each in patterns))
        for text in filter(None, texts)
    ]
    assert coverage.uncovered == Counter("".join(left))
    assert (coverage.sentences, coverage.covered_sentences) == (len(left), left.count(""))
    assert coverage.known_words == sum(word in patterns for word in "".join(texts))
    assert coverage.covered_words == coverage.words - len("".join(left))
