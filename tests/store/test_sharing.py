"""One store in several places, decoders, threads and processes."""

import os
import shutil
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from stores import compile_cramped, random_rules, start_child, status_of

from scfgkit import Decoder, Grammar, compile_grammar

RULES = random_rules(150)
SENTENCES = ["a b c d", "f e a", "b b a c e", "d a f f", "c"]
NOBODY = 65534


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = tmp_path_factory.mktemp("original") / "store"
    compile_cramped(RULES, store)
    return store


@pytest.fixture(scope="module")
def expected(original):
    return translations(Decoder(original))


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "a copy", copy_function=shutil.copyfile)


def translations(decoder):
    return [[(each.text, each.score) for each in decoder.n_best(sentence, 5)] for sentence in SENTENCES]


def test_a_store_can_be_copied_and_moved(store, tmp_path, expected):
    assert all(expected) and translations(Decoder(store)) == expected
    assert translations(Decoder(store.rename(tmp_path / "moved"))) == expected


def test_a_store_works_from_a_read_only_folder(store, expected):
    def work():
        os.chdir(store)
        if os.getuid() == 0:  # root may write anywhere
            os.setuid(NOBODY)
        assert not os.access(".", os.W_OK)
        assert translations(Decoder(".")) == expected

    for path in [*store.iterdir(), store]:
        path.chmod(0o555)
    assert status_of(start_child(work)) == 0


@pytest.mark.parametrize("change", [shutil.rmtree, lambda store: compile_grammar(random_rules(9, seed=5), store)])
def test_a_decoder_that_has_read_nothing_yet_outlives_its_store(store, expected, change):
    decoder, grammar = Decoder(store), Grammar(store)
    change(store)
    assert translations(decoder) == expected
    assert Counter(grammar) == Counter(RULES)
    assert not store.exists() or len(Grammar(store)) == 9


def test_a_decoder_works_beside_another_and_after_it_is_gone(store, expected):
    first, second = Decoder(store), Decoder(store)
    assert translations(first) == expected
    del first
    assert translations(second) == expected


def test_threads_share_a_decoder_and_a_grammar_and_open_their_own(store, expected):
    decoder, grammar = Decoder(store), Grammar(store)

    def work(_):
        return translations(decoder), translations(Decoder(store)), Counter(grammar)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, range(8))) == [(expected, expected, Counter(RULES))] * 8
    finally:
        sys.setswitchinterval(interval)


def test_a_process_forked_amid_other_threads_uses_the_decoder_and_opens_another(store, expected):
    decoder = Decoder(store)

    def in_child():
        assert translations(decoder) == translations(Decoder(store)) == expected

    with ThreadPoolExecutor(2) as pool:
        others = [pool.submit(translations, decoder) for _ in range(40)]
        children = [start_child(in_child) for _ in range(4)]
    assert list(map(status_of, children)) == [0] * 4
    assert all(other.result() == expected for other in others)
