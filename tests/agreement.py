"""Decodes the oracle's models, and compares the lists with its own."""

import re
from collections import Counter, defaultdict

import pytest
from oracle import RandomModel
from support import scratch

from scfgkit import Decoder


def close(score):
    return pytest.approx(score, abs=1e-4)


def decode(model, n, distinct=False, write=RandomModel.write, **options):
    with scratch() as folder:
        decoder = Decoder.from_config(write(model, folder), **options)
    return decoder.n_best(model.input(), n, distinct=distinct), decoder


def identity(translation):
    return translation.text, tuple(
        (name, value[0]) for name, value in translation.features.items() if re.match(r"T\d_", name)
    )


def assert_same_derivations(found, expected):
    assert Counter(map(identity, found)) == Counter((text, rules) for text, rules, _ in expected)
    assert [translation.score for translation in found] == [close(score) for _, _, score in expected]
    assert_honest(found, expected)


def assert_honest(found, expected):
    scores = defaultdict(list)
    for text, rules, score in expected:
        scores[text, rules].append(score)
    for translation in found:
        assert close(translation.score) in scores[identity(translation)]
