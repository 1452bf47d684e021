"""Scores that are not finite. binary/lm.bin is KenLM's probing form of binary/lm.arpa."""

import math
import struct
from pathlib import Path

import kenlm
import pytest
from support import NO_LIMITS, write

from scfgkit import ConfigError, Decoder
from scfgkit.lm.ngrams import NgramModel

MODELS = Path(__file__).parent / "binary"
ARPA = (MODELS / "lm.arpa").read_text()
SEARCHES = ["grouping", "cube", "exact"]
PROBABILITIES, BACKOFFS = ["-1.21", "-0.61", "-0.11"], ["-0.31", "-0.41"]  # each stands once in the model
RULES = [
    *(f"[X] ||| a ||| {words} ||| 0" for words in ["old", "the", "dog", "the old"]),
    "[X] ||| [X,1] a ||| dog [X,1] ||| 0",
]


def arpa_with(folder, score, spelling):
    assert ARPA.count(score) == 1
    return write(folder / f"lm{spelling}.arpa", ARPA.replace(score, spelling))


def binary_with(folder, score, value):
    """KenLM keeps a flag in the sign of a probability, so the sign stays."""
    data = (MODELS / "lm.bin").read_bytes()
    (sign,) = [sign for sign in (1, -1) if data.count(struct.pack("f", sign * float(score))) == 1]
    old = sign * float(score)
    (folder / "lm.bin").write_bytes(data.replace(struct.pack("f", old), struct.pack("f", math.copysign(value, old))))
    return folder / "lm.bin"


def assert_scores_as_if_minus_99(folder, lm, score):
    truth = kenlm.Model(str(arpa_with(folder, score, "-99")))
    lists = []
    for search in SEARCHES:
        found = Decoder(write(folder / "rules", *RULES), lm=lm, search=search, **NO_LIMITS).n_best("a a a", 500)
        for translation in found:
            assert translation.features["LanguageModel"][0] == pytest.approx(truth.score(translation.text), abs=1e-3)
        lists.append(sorted(translation.score for translation in found))
    assert min(truth.score(translation.text) for translation in found) < -99
    assert lists[0] == pytest.approx(lists[1], abs=1e-3) and lists[0] == pytest.approx(lists[2], abs=1e-3)


@pytest.mark.parametrize("spelling", ["-inf", "-Infinity", "-1e999", "-3.4e38"])
@pytest.mark.parametrize("score", PROBABILITIES + BACKOFFS)
def test_minus_infinity_in_an_arpa_file(tmp_path, score, spelling, caplog):
    assert_scores_as_if_minus_99(tmp_path, arpa_with(tmp_path, score, spelling), score)
    assert not caplog.records


@pytest.mark.parametrize("value", [math.inf, math.nan])
@pytest.mark.parametrize("score", PROBABILITIES + BACKOFFS)
def test_scores_that_are_not_finite_in_a_binary(tmp_path, score, value, caplog):
    assert_scores_as_if_minus_99(tmp_path, binary_with(tmp_path, score, value), score)
    assert ["NaN" in record.message for record in caplog.records] == [True] * math.isnan(value)


def test_minus_infinity_through_the_public_calls(tmp_path):
    model = NgramModel(binary_with(tmp_path, "-1.21", math.inf), allow_native=False)
    assert model.score_text([b"old", b"dog"]) == (-99.25, 0)


@pytest.mark.parametrize("spelling", ["nan", "NaN", "-nan", "inf", "+inf", "1e999"])
@pytest.mark.parametrize(("score", "line"), [("-1.21", 10), ("-0.11", 22), ("-0.41", 16)])
def test_undefined_scores_in_an_arpa_file_are_refused(tmp_path, score, line, spelling):
    with pytest.raises(ConfigError, match="is not a number") as caught:
        NgramModel(arpa_with(tmp_path, score, spelling))
    assert caught.value.line == line and spelling in caught.value.cause
