import itertools
import math
import re
import shutil

import kenlm
import pytest
from engines import from_config
from hypothesis import given
from hypothesis import strategies as st
from support import TOY, mangled, scratch, write

from scfgkit import ConfigError, Decoder, InputError, ScfgkitError, compile_grammar

GRAMMAR = ["[X] ||| le ||| the ||| 1", "[X] ||| chat ||| cat ||| 2 Animal=1", "[X] ||| -pipe- ||| bar ||| 0"]
CDEC = """formalism=scfg
grammar=the grammar
weights=weights
add_pass_through_rules=true
feature_function=WordPenalty
feature_function=KLanguageModel lm.arpa
"""
JOSHUA = """tm = thrax -owner pt -maxspan 20 -path the grammar
feature-function = StateMinimizingLanguageModel -lm_type kenlm -lm_order 5 -lm_file lm.arpa -oov_feature
Feature_Function = WordPenalty
feature-function = OOVPenalty
feature-function = PhrasePenalty
markOovs = true
lm_0 1
OOVPenalty 1
"""
LM = kenlm.Model(str(TOY / "lm.arpa"))


def load(folder, text, grammar=GRAMMAR, **options):
    shutil.copy(TOY / "lm.arpa", folder)
    write(folder / "the grammar", *grammar)
    write(folder / "weights", "# tuned", "LanguageModel 1", "PassThrough=-9")
    return Decoder.from_config(write(folder / "config", text), **options)


def flat(translation):
    return {name: value for name, (value,) in translation.features.items()}


def test_cdecs_features(tmp_path):
    best = load(tmp_path, CDEC).translate("le chat zz")
    lm = LM.score("the cat zz")
    assert (best.text, best.score) == ("the cat zz", pytest.approx(lm - 9))
    expected = {"PhraseModel_0": 3, "Animal": 1, "Glue": 2, "PassThrough": 1, "WordPenalty": -3 / math.log(10)}
    assert flat(best) == pytest.approx(expected | {"LanguageModel": lm, "LanguageModel_OOV": 1})


@pytest.mark.parametrize("config", [CDEC, JOSHUA])
def test_neither_toolkit_has_a_beam_threshold(tmp_path, config):
    decoder = load(tmp_path, config, weights={"Animal": 1e6}, search="cube")
    assert len(decoder.n_best("chat", 5)) == 2


@pytest.mark.parametrize("config", [CDEC, JOSHUA])
def test_the_default_search_keeps_its_own_beams(tmp_path, config):
    """Without them a real system takes a hundred times as long. Only a threshold of 0 turns them off."""
    load(tmp_path, config)
    for options, has_beams in [({}, True), ({"beam_threshold": 0}, False)]:
        assert from_config(tmp_path / "config", **options).plan.has_beams == has_beams


def test_full_intersection_lifts_the_limits(tmp_path):
    words = ["the", "cat", "dog", "black", "sleeps", "house"]
    grammar = [f"[X] ||| w ||| {word} ||| 0" for word in words]
    pruned = CDEC.replace("add_pass_through_rules=true", "cubepruning_pop_limit=1")
    scores = sorted((LM.score(" ".join(text)) for text in itertools.product(words, repeat=3)), reverse=True)
    for search in ("grouping", "cube"):
        found = load(tmp_path, pruned + "intersection_strategy=full", grammar, search=search).n_best("w w w", 999)
        assert [each.score for each in found] == pytest.approx(scores, abs=1e-4)
    assert len(load(tmp_path, pruned, grammar, search="cube").n_best("w w w", 999)) < len(scores)


def test_joshuas_features(tmp_path):
    best = load(tmp_path, JOSHUA).translate("le chat | zz")
    lm = LM.score("the cat bar zz_OOV")
    assert (best.text, best.score) == ("the cat bar zz_OOV", pytest.approx(lm - 100))
    expected = {"tm_pt_0": -3, "Animal": 1, "tm_glue_0": 4, "OOVPenalty": -100, "WordPenalty": -6 / math.log(10)}
    assert flat(best) == pytest.approx(expected | {"lm_0": lm, "lm_0_oov": 2, "PhrasePenalty": 3})


@pytest.mark.parametrize(
    ("config", "line", "message"),
    [
        (CDEC, "formalism=pb", "formalism=pb is not implemented"),
        (CDEC, "feature_function=SpanFeatures", "feature_function=SpanFeatures"),
        (CDEC, "feature_function=KLanguageModel -x lm.arpa", "-x is not implemented"),
        (CDEC, "weights2=weights", "weights2 is unknown or not implemented"),
        (CDEC, "grammar=absent", "there is no file absent"),
        (JOSHUA, "tm = moses pt 0 the grammar", "tm = moses is not implemented"),
        (JOSHUA, "tm = thrax pt 20 .", "packed grammar"),
        (JOSHUA, "feature-function = TargetBigram", "TargetBigram is not implemented"),
        (JOSHUA, "lm = kenlm 2 false false 100 lm.arpa", "lm_order is below"),
        (JOSHUA, "search = stack", "only chart decoding"),
        (JOSHUA, "colour = red", "colour is unknown"),
        (JOSHUA, "WordPenalty 0,5", "decimal point"),
    ],
    ids=lambda value: value[:20],
)
def test_what_we_cannot_honour_is_refused_with_its_line(tmp_path, config, line, message):
    with pytest.raises(ConfigError, match=f"config:{len(config.splitlines()) + 1}: .*{message}"):
        load(tmp_path, config + line)


@pytest.mark.parametrize(
    ("config", "lines"),
    [
        (CDEC, ["feature_function=Odd", "colour=red", "grammar=absent", "k_best=many", "feature_function=Odder"]),
        (JOSHUA, ["colour = red", "feature-function = Odd", "tm = phrase pt 0 x", "parse = true", "lm_0 one"]),
        (JOSHUA, ["feature-function = LanguageModel -lm_file absent", "oov-list = absent", "pop-limit = all"]),
    ],
    ids=lambda value: value[0],
)
def test_every_fault_is_named_in_one_run_before_any_grammar_is_read(tmp_path, config, lines):
    with pytest.raises(ConfigError) as raised:
        load(tmp_path, config + "\n".join(lines), grammar=["not a rule"])
    first = len(config.splitlines()) + 1
    assert raised.value.line == first
    assert re.findall(r"config:(\d+):", str(raised.value)) == [str(first + n) for n in range(len(lines))]


@pytest.mark.parametrize(
    ("config", "line", "note"),
    [
        (CDEC, "density_prune=5", "density_prune only tunes a search"),
        (CDEC, "beam_prune2=5", "beam_prune2 only tunes a search"),
        (CDEC, "show_partition=", "show_partition asks for a report"),
        (CDEC, "forest_output=forests", "forest_output is ignored; `scfgkit decode --forest-output FOLDER`"),
        (CDEC, "show_partition=false", None),
        (CDEC, "quiet=true", None),
        (JOSHUA, "relative_threshold = 10", "relative_threshold only tunes a search"),
        (JOSHUA, "include-align-index = true", "include-align-index asks for a report"),
        (JOSHUA, "output-format = %i %S", "%S in output-format asks for a report"),
        (JOSHUA, "output-format = %i ||| %s ||| %f ||| %c", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_setting_that_only_prunes_or_reports_gets_a_note(tmp_path, caplog, config, line, note):
    found = load(tmp_path, config + line).n_best("le chat", 3)
    place = f"{tmp_path / 'config'}:{len(config.splitlines()) + 1}"
    assert [message.startswith(f"{place}: {note}") for message in caplog.messages] == [True] * bool(note)
    assert found == load(tmp_path, config).n_best("le chat", 3)


@pytest.mark.parametrize("line", ["tm = samt pt 20 the grammar", "tm = samt -owner pt -maxspan 20 -path the grammar"])
def test_a_samt_grammar_is_read_as_any_other(tmp_path, line):
    assert load(tmp_path, f"{line}\nfeature-function = OOVPenalty\nOOVPenalty 1").translate("le").text == "the"


@given(st.one_of(mangled(text, "\n\0 =[]#-.019eé") for text in [CDEC, JOSHUA]))
def test_a_mangled_config_gives_a_decoder_or_a_located_error(text):
    with scratch() as folder:
        try:
            assert len(load(folder, text).n_best("le chat", 2)) <= 2
        except ScfgkitError as error:
            assert error.path


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_unary_rules_chain_across_files_in_any_order(tmp_path, order):
    glue = ["[GOAL] ||| <s> ||| <s>", "[GOAL] ||| [GOAL,1] [X,2] ||| [1] [2]", "[GOAL] ||| [GOAL,1] </s> ||| [1] </s>"]
    files = [["[Y] ||| foo ||| bar"], ["[X] ||| [Y,1] ||| [Y,1] !"], glue]
    paths = [write(tmp_path / str(number), *files[number]) for number in order]
    assert [found.text for found in Decoder(paths).n_best("foo", 5)] == ["bar !"]
    grammars = [f"grammar={number}" for number in order if number < 2]
    assert (
        Decoder.from_config(write(tmp_path / "cdec.ini", "formalism=scfg", *grammars)).translate("foo").text == "bar !"
    )


def test_a_unary_cycle_is_reported_and_cut_away_from_the_goal(tmp_path, caplog):
    rules = ["[A] ||| foo ||| a", "[X] ||| [A] ||| x [1]", "[A] ||| [X] ||| y [1]", "[X] ||| [X] ||| z [1]"]
    decoder = load(tmp_path, "formalism=scfg\ngrammar=the grammar", rules)
    assert [found.text for found in decoder.n_best("foo", 5)] == ["x a"]
    assert "cycle, so these never apply: [A] -> [X], [X] -> [X]" in caplog.text


def test_a_long_unary_chain_works_or_is_refused(tmp_path):
    rules = [f"[L{number}] ||| [L{number + 1}] ||| [1]" for number in range(2000)] + ["[L2000] ||| a ||| b"]
    decoder = load(tmp_path, "formalism=scfg\ngrammar=the grammar\nscfg_default_nt=L0", rules)
    assert decoder.translate("a a").text == "b b"
    with pytest.raises(InputError, match="chain 2001 deep"):
        decoder.translate("a " * 50)


def test_moses_never_applies_unary_rules(tmp_path, caplog):
    shutil.copytree(TOY, tmp_path, dirs_exist_ok=True)
    write(tmp_path / "rules", "foo [X] ||| bar [Y] ||| 1 1", "[X][Y] [X] ||| [X][Y] [X] ||| 1 1 ||| 0-0")
    assert Decoder.from_config(tmp_path / "moses.ini").n_best("foo", 1) == []
    assert "as in Moses, they never apply" in caplog.text


def test_a_target_may_repeat_or_omit_a_gap(tmp_path):
    rules = ["[X] ||| jump ||| JUMP", "[X] ||| [X,1] twice ||| [X,1] [X,1]", "[X] ||| never [X,1] ||| STAY"]
    decoder = Decoder(write(tmp_path / "rules", *rules), max_span=0)
    assert decoder.translate("jump twice twice").text == "JUMP JUMP JUMP JUMP"
    assert decoder.translate("never jump").text == "STAY"
    with pytest.raises(InputError, match="more than 1,000,000"):
        decoder.translate("jump" + " twice" * 60)


def test_stores_compiled_apart_decode_together(tmp_path):
    compile_grammar(write(tmp_path / "one", "[B] ||| b ||| bee ||| 0", "[Z] ||| z ||| zed ||| 0"), tmp_path / "1")
    compile_grammar(write(tmp_path / "two", "a [X][B] [X] ||| [X][B] ay [A] ||| 1 ||| 1-0"), tmp_path / "2")
    assert Decoder([tmp_path / "1", tmp_path / "2"]).translate("a b z").text == "bee ay zed"
