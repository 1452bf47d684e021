import gc
import math
import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import engines
import kenlm
import pytest
from hypothesis import given
from oracle import models
from support import TOY, TOY_OUTPUT, scratch, write

import scfgkit
from scfgkit import ConfigError, Decoder, InputError, NoParseError, WorkerError
from scfgkit.cluster.processes import map_in_order
from scfgkit.scoring.rule_cache import RuleCache

INPUT = (TOY / "input").read_text().splitlines()
JOSHUA_GLUE = [
    "[GOAL] ||| <s> ||| <s> ||| 0",
    "[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| 0",
    "[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s> ||| 0",
]


@pytest.fixture(scope="module")
def decoder():
    return Decoder.from_config(TOY / "moses.ini")


def test_features_worked_out_by_hand(decoder):
    best = decoder.translate("la maison bleue")
    lm = math.log(10) * kenlm.Model(str(TOY / "lm.arpa")).score("the blue house")
    rules = (math.log(0.8 * 0.6 * 0.8), math.log(0.4 * 0.8 * 0.5))
    assert best.text == "the blue house"
    assert best.features == {
        "LM": pytest.approx((lm,)),
        "UnknownWordPenalty0": (0,),
        "WordPenalty0": (-5,),
        "Rules": pytest.approx(rules),
        "Glue": pytest.approx((2 * math.log(2.718),)),
    }
    assert best.score == pytest.approx(0.5 * lm + 1.5 + 0.5 * sum(rules) - 0.4 * math.log(2.718))


def test_without_a_config_features_are_cdecs():
    decoder = Decoder(TOY / "rules", lm=TOY / "lm.arpa")
    assert [decoder.translate(line).text for line in INPUT] == TOY_OUTPUT
    assert decoder.translate("Milou voit").features == {
        "PhraseModel_0": pytest.approx((math.log(0.7),)),
        "PhraseModel_1": pytest.approx((math.log(0.8),)),
        "LanguageModel": pytest.approx((kenlm.Model(str(TOY / "lm.arpa")).score("Milou sees"),)),
        "WordPenalty": pytest.approx((-2 / math.log(10),)),
        "Glue": (1,),
        "PassThrough": (1,),
    }


def test_supplied_glue_takes_every_label(tmp_path):
    rules = write(tmp_path / "rules", "a [X] ||| A [NP] ||| 1", "b [X] ||| B [GOAL] ||| 1")
    assert [found.text for found in Decoder(rules).n_best("a b z a", 5)] == ["A B z A"]


@pytest.mark.parametrize("word", ["[x]", "[X][NP]", "|||", "<s>", "</s>", "<unk>", "(((", "a\xa0b", "a\0b", "\u2028"])
def test_input_is_only_words(decoder, word):
    found = decoder.n_best(f"{word} chat {word}", 10)
    assert [translation.text for translation in found] == [f"{word} cat {word}"]
    assert found[0].features["UnknownWordPenalty0"] == (-200,)
    assert found[0].score == pytest.approx(
        sum(
            w * v
            for name, values in found[0].features.items()
            for w, v in zip(decoder.weights[name], values, strict=True)
        )
    )


def test_blank_long_and_unparsable_sentences(decoder, tmp_path):
    assert decoder.translate(" \t").text == Decoder(TOY / "rules").translate("").text == ""
    assert decoder.translate("la " * 300).text.split() == ["the"] * 300
    with pytest.raises(InputError, match="301 words"):
        decoder.translate("la " * 301)
    strict = Decoder(write(tmp_path / "rules", "<s> a </s> [X] ||| <s> A </s> [S] ||| 1"))
    assert strict.n_best("b", 3) == []
    with pytest.raises(NoParseError):
        strict.translate("b")
    assert strict.translate("a").text == "A"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"poplimit": 3}, "no option 'poplimit'"),
        ({"pop_limit": -1}, "pop limit must be"),
        ({"search": "best"}, "grouping, cube or exact"),
        ({"beam_threshold": 2}, "from 0 to 1"),
        ({"max_length": 10**6}, "from 0 to 5000"),
        ({"weights": {"Rules": 1}}, "weights for Rules: 1, expected 2"),
        ({"weights": {"LM": math.nan}}, "LM must be a finite number"),
        ({"weights": {"LM": None}}, "LM must be a finite number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ConfigError, match=message):
        Decoder.from_config(TOY / "moses.ini", **options)


@pytest.mark.parametrize("limits", [{"rule_bytes": 0, "lm_bytes": 0}, {"lm_bytes": 0}])
@given(model=models())
def test_results_do_not_depend_on_earlier_sentences(limits, model):
    with scratch() as folder:
        warm, cold = (engines.from_config(model.write(folder), pop_limit=4, rule_limit=3) for _ in range(2))
    cold.cache = RuleCache(cold.model, **limits)
    for sentence in ("c z b", "b b a c", " ".join(model.sentence)):
        assert warm.n_best(sentence, 5) == cold.n_best(sentence, 5)


def test_nothing_waits_for_the_garbage_collector():
    """It runs too rarely to free emptied caches and finished sentences."""
    decoder = engines.from_grammar(TOY / "rules", lm=TOY / "lm.arpa", trees=True)
    decoder.cache = RuleCache(decoder.model, rule_bytes=0, lm_bytes=0)

    def compiled_objects():
        for line in [*INPUT, "<tree label='N'> chat </tree>"]:
            decoder.n_best(line, 3)
        parts = ("scfgkit.parse", "scfgkit.search", "scfgkit.scoring", "scfgkit.hypergraph")
        return sum(str(type(each).__module__).startswith(parts) for each in gc.get_objects())

    gc.disable()
    try:
        assert compiled_objects() == compiled_objects() > 0
    finally:
        gc.enable()


def test_workers_and_threads_give_the_same_results(decoder):
    sentences = [*INPUT, "", "la " * 400] * 10
    alone = [repr(result) for result in decoder.translate_all(sentences, n=4)]
    assert TOY_OUTPUT[0] in alone[0] and "400 words" in alone[-1]
    assert [repr(result) for result in decoder.translate_all(sentences, n=4, threads=3)] == alone
    with ThreadPoolExecutor(3) as pool:
        assert [best.text for best in pool.map(decoder.translate, INPUT * 20)] == TOY_OUTPUT * 20


def translates_in_a_child(decoder):
    def check():
        assert [decoder.translate(line).text for line in INPUT] == TOY_OUTPUT

    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(30)
    child.kill()
    return child.exitcode == 0


def test_a_fork_while_another_thread_is_in_the_middle_of_a_sentence():
    decoder = engines.from_config(TOY / "moses.ini")
    has_begun, may_end = threading.Event(), threading.Event()

    def stop_halfway(cache):
        has_begun.set()
        may_end.wait()
        return cache

    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(decoder.with_cache, stop_halfway)
        has_begun.wait()
        try:
            assert decoder.cache is None  # so the child can't inherit its half-made state
            assert translates_in_a_child(decoder)
        finally:
            may_end.set()
    assert decoder.cache is held.result()


def test_forks_at_any_moment_of_busy_threads():
    decoder = engines.from_config(TOY / "moses.ini")
    decoder.cache = RuleCache(decoder.model, rule_bytes=0, lm_bytes=0)
    has_ended = threading.Event()

    def keep_translating():
        while not has_ended.is_set():
            assert [decoder.translate(line).text for line in INPUT] == TOY_OUTPUT

    with ThreadPoolExecutor(2) as pool:
        threads = [pool.submit(keep_translating) for _ in range(2)]
        try:
            assert all(translates_in_a_child(decoder) for _ in range(10))
        finally:
            has_ended.set()
    assert [thread.result() for thread in threads] == [None, None]


def test_a_dying_worker_is_an_error(monkeypatch):
    monkeypatch.setenv("SCFGKIT_START_METHOD", "fork")
    with pytest.raises(WorkerError, match="died"):
        list(map_in_order(lambda item: os._exit(1) if item == 5 else item, range(10), 2, bytes))


def test_the_public_api_is_this_and_no_more():
    errors = "Config File Input NoParse Rule Scfgkit Store TimeLimit Unreachable Worker"
    reports = "Compile Extract Fit Grammar Induce Prune Train Tune"
    classes = "Coverage Decoder Derivation Evaluation Forced Forest Gap Grammar Node Rule Step Translation"
    functions = ["compile_grammar", "convert", "extract_grammar", "inspect_grammar", "prune_scope", "read_rules"]
    functions += ["align_corpus", "clean_corpus", "estimate_lm", "sample", "train_system", "tune", "verify_store"]
    functions += ["evaluate", "fit_grammar", "induce_grammar"]
    names = {f"{name}Error" for name in errors.split()} | {f"{name}Report" for name in reports.split()}
    assert set(scfgkit.__all__) == names | {*classes.split(), *functions}
    assert all(callable(getattr(scfgkit, name)) for name in scfgkit.__all__)
    assert all(issubclass(getattr(scfgkit, f"{name}Error"), scfgkit.ScfgkitError) for name in errors.split())


@pytest.mark.parametrize("threads", [1, 2])
def test_joshuas_brackets_and_capitals_come_back(tmp_path, threads):
    write(tmp_path / "rules", "[X] ||| a ||| x ||| 1 ||| 0-0", "[X] ||| -lsb- b ||| y -lsb- ||| 1 ||| 0-1 1-0")
    write(tmp_path / "glue", *JOSHUA_GLUE)
    lines = ["tm = thrax pt 20 rules", "tm = thrax glue -1 glue", "lowercase = true", "project-case = true"]
    decoder = Decoder.from_config(write(tmp_path / "joshua.config", *lines, "tm_pt_0 -1"))
    ((best,),) = decoder.translate_all(["A [ b"], threads=threads)
    assert (best.text, best.alignment) == ("X y [", ((0, 0), (1, 2), (2, 1)))
    assert decoder.force("A [ b", best.text).best.text == best.text


def test_one_warning_of_a_no_break_space(caplog):
    list(Decoder.from_config(TOY / "moses.ini").translate_all(["le chat le\xa0chien"] * 3, threads=2))
    assert caplog.text.count("U+00A0") == 1
