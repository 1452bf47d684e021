"""On real models, where there is no brute force, each result must agree with the others. Skips without them."""

import math

import engines
import pytest
from nltk import Tree

from scfgkit import Decoder, Gap
from scfgkit.explain.page import page
from scfgkit.explain.shares import shares_of


@pytest.fixture(scope="module", params=["hiero", "string-to-tree"])
def config(shared, request):
    return shared / "europarl" / request.param / "moses.ini"


@pytest.fixture(scope="module")
def sentences(shared):
    lines = (shared / "europarl" / "test.fr").read_text(encoding="utf-8").splitlines()
    return sorted(lines, key=len)[:3]


def test_derivations_and_forcing(config, sentences):
    decoder = engines.from_config(config)
    for sentence, (best,) in zip(sentences, decoder.translate_all(sentences, 1, False, threads=2), strict=True):
        assert (best.derivation.source, Tree.fromstring(best.tree).leaves()) == (
            tuple(sentence.split()),
            best.text.split(),
        )
        assert len({i for i, _ in best.alignment}) > len(sentence.split()) / 2
        assert sum(share.total for share in shares_of(best.derivation, decoder.model)) == pytest.approx(best.score)
        forced = decoder.force(sentence, best.text)
        assert forced.total > forced.best.score > best.score - 1e-4
        assert best.derivation in [each.derivation for each in forced.forest.k_best(20)]
    assert "data-span" in page(decoder, sentences[0], None, 2)


def test_expected_features_are_the_gradient_of_the_total(config, sentences):
    forest = Decoder.from_config(config, table_limit=0).parse(sentences[0])
    weight = Decoder.from_config(config).weights["PhrasePenalty0"][0]
    low, high = (
        Decoder.from_config(config, table_limit=0, weights={"PhrasePenalty0": weight + step}).parse(sentences[0]).total
        for step in (-0.001, 0.001)
    )
    (rule_count,) = forest.expected_features()["PhrasePenalty0"]
    assert (high - low) / 0.002 == pytest.approx(rule_count, rel=1e-4) == forest.rule_posteriors().sum()

    samples = [each.features["PhrasePenalty0"][0] for each in forest.sample(2000, seed=0)]
    assert sum(samples) / len(samples) == pytest.approx(rule_count, abs=0.25)
    assert forest.total - math.log(forest.count()) < forest.k_best(1)[0].score < forest.total


def test_a_feature_of_ones_own_joins_the_model(config, sentences):
    features = {"Gaps": lambda rule: sum(isinstance(symbol, Gap) for symbol in rule.source)}
    plain = Decoder.from_config(config).translate(sentences[0])
    ignored, favoured = (
        Decoder.from_config(config, features=features, weights={"Gaps": weight}).translate(sentences[0])
        for weight in (0, 5)
    )
    assert (ignored.text, ignored.score) == (plain.text, pytest.approx(plain.score))
    assert favoured.features["Gaps"] > ignored.features["Gaps"]
    # Each rule but the topmost fills one gap.
    assert favoured.features["Gaps"] == (len(favoured.derivation.steps) - 1,)
