"""The probabilities of `% skip`, and `% skip unknown`."""

import math

import pytest

import scfgkit

RULES = "S -> <'go' 'home', 'H'> | <'stop' '!', 'S'>"


@pytest.mark.parametrize(
    ("directives", "sentence", "probability"),
    [
        ("% skip 'um' [0.5] 'you know' 'er' [1e-3]", "um go you know er home um", 0.5 * 0.9 * 0.001 * 0.5),
        ("% skip unknown [0.1] 'um' [0.5]", "go on um then home", 0.1 * 0.5 * 0.1),
        ("% skip 'a' [1e-20]", "a go a home", 1e-40),
        ("% skip 'a' [1e-20]", "go a a home", 0),
        ("% skip unknown", "go stop home", 0),
        ("% skip 'unknown' [0.5]", "go on home", 0),
        ("% input text\n% skip unknown [0.1] '!' [0.2]", "Well, GO home!", 0.1 * 0.2),
    ],
)
def test_probabilities(tmp_path, directives, sentence, probability):
    (tmp_path / "g.scfg").write_text(f"{directives}\n{RULES}")
    scfgkit.convert(tmp_path / "g.scfg", tmp_path / "copy.scfg", to="scfg")
    for name in "g.scfg", "copy.scfg":
        assert math.exp(scfgkit.Decoder(tmp_path / name).parse(sentence).total) == pytest.approx(
            probability, rel=1e-4, abs=0
        )


@pytest.mark.parametrize("number", ["0", "1.5", "x", ""])
def test_a_bad_probability_is_refused(number):
    with pytest.raises(scfgkit.RuleError, match="above 0 and at most 1"):
        scfgkit.Grammar.from_text(f"% skip 'um' [{number}]\n{RULES}")
