"""The estimator against lmplz's output, and against the definition of interpolated modified Kneser-Ney."""

import lzma
import math
import random
from collections import Counter

import kenlm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, run, scratch, write

from scfgkit import ConfigError, FileError, estimate_lm
from scfgkit.lm import binary

CORPUS = ROOT / "examples" / "corpus"


def entries(arpa):
    rows = (line.split("\t") for line in arpa.read_bytes().decode().split("\n"))
    return {tuple(row[1].split(" ")): [float(row[0]), *map(float, row[2:])] for row in rows if row[1:]}


def assert_close(found, expected):
    assert found.keys() == expected.keys()
    assert found == {ngram: pytest.approx(values, abs=1e-4) for ngram, values in expected.items()}


def by_definition(sentences, order):
    padded = [("<s>", *words, "</s>") for words in sentences]
    order = min(order, max(map(len, padded)))
    raw = Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))
    preceded = Counter(ngram[1:] for ngram in raw)
    counts = {g: raw[g] if len(g) == order or g[0] == "<s>" else preceded[g] for g in raw}
    counts = {("<unk>",): 0} | counts | {("<s>",): 0}

    def discounts(n):
        t = Counter(count for ngram, count in counts.items() if len(ngram) == n)
        found = [k - (k + 1) * t[1] * t[k + 1] / ((t[1] + 2 * t[2]) * t[k]) if t[1] and t[k] else -1 for k in (1, 2, 3)]
        return [0, *found] if min(found) > 0 else [0, 0.5, 1, 1.5]

    by_order = {n: discounts(n) for n in range(1, order + 1)}
    totals, freed = Counter(), Counter()
    for ngram, count in counts.items():
        totals[ngram[:-1]] += count
        freed[ngram[:-1]] += by_order[len(ngram)][min(count, 3)]

    def probability(ngram):
        if not ngram:
            return 1 / (sum(len(each) == 1 for each in counts) - 1)
        own = counts[ngram] - by_order[len(ngram)][min(counts[ngram], 3)]
        return (own + freed[ngram[:-1]] * probability(ngram[1:])) / totals[ngram[:-1]]

    return {
        ngram: [math.log10(probability(ngram)) * (ngram != ("<s>",))]
        + [math.log10(freed[ngram] / totals[ngram]) if ngram in totals else 0] * (len(ngram) < order)
        for ngram in counts
    }


def test_against_lmplz(tmp_path):
    estimate_lm(CORPUS / "train.en", tmp_path / "lm", order=3)
    assert_close(entries(tmp_path / "lm"), entries(CORPUS / "lm.arpa"))


@settings(max_examples=40)
@given(st.integers(0, 1000), st.integers(2, 6), st.sampled_from([1, 5, 300]), st.sampled_from([1, 8]))
def test_against_the_definition(seed, order, size, longest):
    chance, words = random.Random(seed), ["<unk>", "a\x0cb", "\u2028", "é", *(f"w{i}" for i in range(100))]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    sentences = [["é"]] + [chance.choices(words, weights, k=chance.randint(0, longest)) for _ in range(size)]
    expected = by_definition(sentences, order)
    with scratch() as folder:
        text = write(folder / "text", *map(" ".join, sentences))
        assert sum(estimate_lm(text, folder / "lm", order=order)) == len(expected)
        assert_close(entries(folder / "lm"), expected)
        estimate_lm(text, folder / "lm.bin", order=order)
        assert (folder / "lm.bin").read_bytes().startswith(b"mmap lm ")
        assert kenlm.Model(str(folder / "lm.bin")).score("é", eos=False) == pytest.approx(
            expected["<s>", "é"][0], abs=1e-4
        )


def test_little_memory_changes_no_byte(tmp_path):
    chance = random.Random(0)
    text = write(
        tmp_path / "text", *(" ".join(str(int(chance.paretovariate(0.5))) for _ in range(20)) for _ in range(5000))
    )
    estimate_lm(text, tmp_path / "roomy")
    estimate_lm(text, tmp_path / "cramped", memory="1M")
    assert (tmp_path / "roomy").read_bytes() == (tmp_path / "cramped").read_bytes()


@pytest.mark.parametrize(("pair", "order"), [("ja-en", 4), ("en-de", 5)])
def test_against_lmplz_on_real_text(shared, tmp_path, pair, order):
    folder, language = shared / "pairs" / pair, pair[-2:]
    estimate_lm(folder / f"train.{language}.xz", tmp_path / "lm.bin", order=order)
    ours, theirs = (kenlm.Model(str(path)) for path in (tmp_path / "lm.bin", folder / "lm.bin"))
    seen = lzma.decompress((folder / f"train.{language}.xz").read_bytes()).decode().split("\n")[::50]
    for line in [*seen, *(folder / f"test.{language}").read_text(encoding="utf-8").splitlines()]:
        assert list(ours.full_scores(line)) == [pytest.approx(each, abs=1e-4) for each in theirs.full_scores(line)]


def test_a_tiny_text_from_a_pipe_gets_a_note_and_keeps_its_markers_as_words():
    done = run("estimate-lm", "-", "-o", "-", "--order", 2, stdin="a <s> b\n")
    assert "fallback discounts" in done.stderr and "\ta &lt;s&gt;\n" in done.stdout


def test_both_spellings_of_the_unknown_word_are_one_word(tmp_path):
    estimate_lm(write(tmp_path / "text", "a <UNK> b", "c <unk> b"), tmp_path / "lm", order=3)
    assert_close(entries(tmp_path / "lm"), by_definition([["a", "<unk>", "b"], ["c", "<unk>", "b"]], 3))


def test_refusals(tmp_path, monkeypatch):
    text = write(tmp_path / "text", "", " ")
    with pytest.raises(FileError, match="text: there are no words"):
        estimate_lm(text, tmp_path / "lm")
    with pytest.raises(ConfigError, match="is an input of the run"):
        estimate_lm(text, text)
    monkeypatch.setattr(binary, "DEFAULTS", (0, 2, True, 0))
    with pytest.raises(ConfigError, match="can't be made to write a binary"):
        estimate_lm(CORPUS / "train.en", tmp_path / "lm.bin")
    assert list(tmp_path.iterdir()) == [text]
