"""Junctions are scored from a probing model's own tables. Other models, such as tries, are asked word by word."""

from pathlib import Path

import pytest
from agreement import assert_same_derivations, decode
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import models
from support import NO_LIMITS

from scfgkit.config import moses_ini
from scfgkit.lm.ngrams import NgramModel


@pytest.mark.parametrize("name", ["lm.arpa", "lm.bin"])
def test_the_installed_kenlms_tables_are_found(name):
    assert NgramModel(Path(__file__).parent / "binary" / name).tables is not None


def without_tables(path):
    model = NgramModel(path)
    model.tables = None
    return model


@given(model=st.integers(2, 5).flatmap(models))
def test_the_tables_give_kenlms_own_scores_to_the_last_bit(model):
    for lm, _ in model.lms:  # The oracle's values are multiples of 1/64, whose sums would never be rounded.
        lm.entries = {ngram: (0.9 * log10, 0.9 * backoff) for ngram, (log10, backoff) in lm.entries.items()}
    assume(expected := model.translations(300))
    from_tables, _ = decode(model, len(expected) + 5, **NO_LIMITS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moses_ini, "NgramModel", without_tables)
        word_by_word, _ = decode(model, len(expected) + 5, **NO_LIMITS)
    assert_same_derivations(word_by_word, expected)
    assert [each.score for each in from_tables] == [each.score for each in word_by_word]
