import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU

from scfgkit import Translation
from scfgkit.training.tune.bleu import bleu, statistics_of
from scfgkit.training.tune.envelope import changes_of_best
from scfgkit.training.tune.mert import mert
from scfgkit.training.tune.mira import mira
from scfgkit.training.tune.pool import NO_CANDIDATES, Pool, bleu_under

TEXT = st.lists(st.sampled_from(["a", "b", "c,"]), max_size=7).map(" ".join)
REFERENCE = TEXT.filter(bool)


@given(st.lists(st.tuples(TEXT, REFERENCE, REFERENCE), min_size=1, max_size=4), st.sampled_from(["none", "13a"]))
def test_bleu_is_sacrebleus(rows, tokenize):
    texts, *references = zip(*rows, strict=True)
    expected = BLEU(tokenize=tokenize, effective_order=True).corpus_score(texts, references).score
    statistics = sum(statistics_of([text], others, tokenize)[0] for text, *others in rows)
    assert bleu(statistics) == pytest.approx(expected)


@given(st.lists(st.lists(st.tuples(st.integers(-5, 5), st.integers(-3, 3)), min_size=1, max_size=8), min_size=1))
def test_the_envelope_against_trying_every_step(sentences):
    scores, slopes = np.array([line for lines in sentences for line in lines], float).T.copy()
    ends = np.cumsum([len(lines) for lines in sentences], dtype=np.int32)
    firsts, changes = changes_of_best(scores, slopes, ends, 4)
    for step in np.arange(-3.9937, 4, 0.25):
        best = set(firsts)
        for at, old, new in changes:
            if at < step:
                best = best - {old} | {new}
        expected = [max(score + step * slope for score, slope in lines) for lines in sentences]
        assert (scores + step * slopes)[sorted(best)] == pytest.approx(expected)


def planted_pool(feature_count):
    """Under some hidden weights, the best candidate of each sentence is its reference."""
    random = np.random.default_rng(1)
    hidden = random.normal(size=feature_count)
    pool = Pool([NO_CANDIDATES] * 25)
    for sentence in range(25):
        values = random.normal(size=(8, feature_count)) * (random.random((8, feature_count)) < 4 / feature_count)
        ranks = (-values @ hidden).argsort().argsort()
        found = [
            Translation(" ".join("abcdefgh"[: 8 - rank] + "x" * rank), 0, {"f": tuple(row), "same": (3.0,)})
            for rank, row in zip(ranks, values, strict=True)
        ]
        pool.add(sentence, found + found[:2], lambda texts: statistics_of(texts, ["a b c d e f g h"], "none"))
    return pool


@pytest.mark.parametrize(("optimise", "feature_count"), [(mert, 4), (mira, 4), (mira, 100)])
def test_planted_weights_are_found(optimise, feature_count):
    pool = planted_pool(feature_count)
    assert len(pool) == 25 * 8
    varies = pool.varying()
    assert [slot for slot, column in pool.columns.items() if not varies[column]] == [("same", 0)]
    start = np.full(len(varies), 0.1)
    weights = optimise(pool.sentences, start, np.flatnonzero(varies), np.random.default_rng(0))
    assert bleu_under(pool.sentences, start) < 60 and bleu_under(pool.sentences, weights) > 90
    assert weights[~varies] == 0.1
