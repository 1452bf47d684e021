"""ARPA files that lack the contexts or suffixes of their n-grams, against the format's definition."""

import gzip
from itertools import product
from random import Random

import pytest
from support import NO_LIMITS, write

from scfgkit import ConfigError, Decoder
from scfgkit.lm.binary import write_binary
from scfgkit.lm.loader import load_kenlm

WORDS = ["a", "b", "c"]


def pruned_model(random, order):
    """The score and backoff of each n-gram. Each order keeps its own random share, which may be nothing."""
    ngrams = [(word,) for word in ["<unk>", "<s>", "</s>", *WORDS]]
    for n in range(2, order + 1):
        share = random.choice([0, 0.1, 0.6] if n < order else [0.1, 0.6])
        ngrams += [
            each for each in product(["<s>", *WORDS], *[WORDS] * (n - 2), [*WORDS, "</s>"]) if random.random() < share
        ]
    backoffs = [0, -0.25, -0.7, 0.1]
    return {each: (-random.randint(50, 300) / 100, random.choice(backoffs) * (len(each) < order)) for each in ngrams}


def write_arpa(path, model, order):
    lines = ["\\data\\", *(f"ngram {n}={sum(len(each) == n for each in model)}" for n in range(1, order + 1))]
    for n in range(1, order + 1):
        lines += ["", f"\\{n}-grams:"]
        for ngram, (score, backoff) in model.items():
            if len(ngram) == n:
                lines.append(f"{score}\t{' '.join(ngram)}" + (f"\t{backoff}" if backoff else ""))
    return write(path, *lines, "", "\\end\\")


def true_score(model, order, words):
    def score(ngram):
        return model[ngram][0] if ngram in model else model.get(ngram[:-1], (0, 0))[1] + score(ngram[1:])

    words = ("<s>", *words, "</s>")
    return sum(score(words[max(end - order, 0) : end]) for end in range(2, len(words) + 1))


@pytest.mark.parametrize("order", [3, 4, 5])
@pytest.mark.parametrize("seed", range(8))
def test_every_sentence_scores_as_the_format_defines(tmp_path, order, seed):
    model = pruned_model(Random(seed), order)
    arpa = write_arpa(tmp_path / "lm", model, order)
    (tmp_path / "lm.gz").write_bytes(gzip.compress(arpa.read_bytes()))
    assert write_binary(arpa, tmp_path / "lm.bin")
    sentences = [words for length in range(6) for words in product(WORDS, repeat=length)]
    expected = pytest.approx([true_score(model, order, words) for words in sentences], abs=1e-4)
    for name in ("lm", "lm.gz", "lm.bin"):
        loaded = load_kenlm(tmp_path / name)
        assert [loaded.score(" ".join(words)) for words in sentences] == expected


@pytest.mark.parametrize("search", ["grouping", "cube", "exact"])
@pytest.mark.parametrize("seed", range(4))
def test_the_searches_score_by_the_pruned_model(tmp_path, search, seed):
    model = pruned_model(Random(seed), 4)
    rules = [*(f"[X] ||| x ||| {word} ||| 0" for word in WORDS), "[X] ||| [X,1] [X,2] ||| [X,2] [X,1] ||| 0"]
    lm = write_arpa(tmp_path / "lm", model, 4)
    found = Decoder(write(tmp_path / "rules", *rules), lm=lm, search=search, **NO_LIMITS).n_best("x x x x", 5000)
    assert len({each.text for each in found}) == len(WORDS) ** 4
    expected = [true_score(model, 4, each.text.split()) for each in found]
    assert [each.features["LanguageModel"][0] for each in found] == pytest.approx(expected, abs=1e-4)


def test_a_missing_ngram_with_a_probability_above_one_blames_the_pruning(tmp_path):
    model = {(word,): (-0.5, 1) for word in ["<unk>", "<s>", "</s>", *WORDS]} | {("a", "b", "c"): (-1, 0)}
    with pytest.raises(ConfigError, match="lm: pruning has removed 'a b'"):
        load_kenlm(write_arpa(tmp_path / "lm", model, 3))
