import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TOY, mangled, scratch, toy_copy, write

from scfgkit import ConfigError, Decoder, RuleError, ScfgkitError, compile_grammar


def translate(config, sentence, **options):
    return Decoder.from_config(config, **options).translate(sentence)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Rules= 0.5 0.5", "Rules= 0.5", "23: wrong number of weights for Rules: 1, expected 2"),
        ("LM= 0.5", "LM= 0,5", "25: .*decimal point"),
        ("path=rules", "path=absent", "16: there is no file absent"),
        ("path=lm.arpa", "path=absent", "18: there is no file absent"),
        ("path=lm.arpa", "", "18: KENLM needs path="),
        ("path=rules", "path=rules input-factor=0,1", "16: input-factor=0,1 is not implemented"),
        ("path=rules", "path=rules colour=red", "16: the argument colour="),
        ("Memory name=Rules", "OnDisk name=Rules", "16: .*PhraseDictionaryOnDisk.*compile-grammar"),
        ("\nWordPenalty\n", "\nSoftMatchingFeature\n", "15: the feature SoftMatchingFeature"),
        ("name=Glue", "name=Rules", "17: two features are named Rules"),
        ("]\n3", "]\n0", r"2: \[search-algorithm\] 0"),
        ("1 T 1", "0 T 1", r"6: this \[mapping\]"),
        ("1 T 1", "", r"5: \[mapping\] names 1 tables"),
        ("10\n", "ten\n", "10: 'ten' is not a whole number"),
        *[
            ("[mapping]", f"[{name}]\n{value}\n[mapping]", rf"[45]: .*\[{name}\]")
            for name, value in [
                ("inputtype", 2),
                ("xml-input", "constraint"),
                ("minimum-bayes-risk", ""),
                ("consensus-decoding", 1),
                ("ttable-file", "0 0 0 5 x"),
                ("beam-threshold", 7),
                ("no-such-setting", 1),
            ]
        ],
    ],
)
def test_what_we_cannot_honour_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(ConfigError, match=f"moses.ini:{message}"):
        Decoder.from_config(toy_copy(tmp_path, (old, new)))


def test_the_number_of_scores_must_match(tmp_path):
    config = toy_copy(tmp_path, ("num-features=2", "num-features=3"), ("0.5 0.5", "1 1 1"))
    with pytest.raises(RuleError, match="rules:1: wrong number of scores: 2, expected 3"):
        Decoder.from_config(config)
    (tmp_path / "rules").unlink()
    compile_grammar(TOY / "rules", tmp_path / "rules")
    with pytest.raises(ConfigError, match=r"num-features=3, but .* have 2 scores"):
        Decoder.from_config(config)


def test_harmless_settings_and_stray_weights(tmp_path, caplog):
    config = toy_copy(tmp_path, ("LM= 0.5", "Stray= 1 # no such feature"), add="[inputtype]\n3\n[distortion-limit]\n6")
    decoder = Decoder.from_config(config)
    assert decoder.weights["LM"] == (1,)
    assert decoder.translate("<s> chat").text == "<s> cat"
    assert "moses.ini:25: there is no feature 'Stray'" in caplog.text


def test_every_fault_is_named_in_one_run(tmp_path):
    changes = [("]\n3", "]\n0"), ("Memory name=Rules", "OnDisk name=Rules"), ("KENLM", "SRILM"), ("=glue", "=absent")]
    with pytest.raises(ConfigError) as raised:
        Decoder.from_config(toy_copy(tmp_path, *changes, add="[colour]\nred\n[stack]\nlarge"))
    assert re.findall(r"moses.ini:(\d+):", str(raised.value)) == ["2", "16", "17", "18", "26", "29"]


def test_a_setting_that_only_prunes_gets_a_note(tmp_path, caplog):
    assert translate(toy_copy(tmp_path, add="[cube-pruning-diversity]\n5"), "chat").text == "cat"
    assert "moses.ini:26: [cube-pruning-diversity] only tunes a search" in caplog.text


@pytest.mark.parametrize(
    ("setting", "text", "penalty"),
    [
        ("", "cat zz r2", -200),
        ("[drop-unknown]\n1", "cat r2", -200),
        ("[mark-unknown]", "cat UNKzz UNKr2", -200),
        ("[unknown-lhs]\nlabels", "cat zz r2", 2 * math.log(0.25)),
    ],
)
def test_unknown_words(tmp_path, setting, text, penalty):
    write(tmp_path / "labels", "X 0.25", "Unglued 0.75")
    best = translate(toy_copy(tmp_path, add=setting), "chat zz r2")
    assert (best.text, best.features["UnknownWordPenalty0"]) == (text, pytest.approx((penalty,)))


def test_a_known_word_is_copied_only_on_request(tmp_path):
    config = toy_copy(tmp_path, add="[always-create-direct-transopt]")
    assert [found.text for found in Decoder.from_config(config).n_best("chat", 5)] == ["cat", "chat"]


def test_the_oov_feature_the_floor_and_sparse_weights(tmp_path):
    config = toy_copy(tmp_path, ("lm.arpa", "lm.arpa oov-feature=1"), ("LM= 0.5", "LM= 0 -3\nRules_rare= 7"))
    write(tmp_path / "rules", "a [X] ||| oov cat oov [X] ||| 0 1e-45 ||| ||| ||| rare 2")
    best = translate(config, "a")
    assert (best.features["LM"][1], best.features["Rules"], best.features["Rules_rare"]) == (2, (-100, -100), (2,))
    assert best.score == pytest.approx(-6 - 100 + 14 + 1.5 - 0.2 * math.log(2.718))


def test_a_weights_file_overrides_only_what_it_names(tmp_path):
    weights = write(tmp_path / "weights", "# tuned", "Rules= 1 2", "LM 3", "Glue=4")
    weights.write_bytes(weights.read_bytes() + b"C# 5# caf\xe9")
    found = Decoder.from_config(TOY / "moses.ini", weights=weights).weights
    assert found == {
        "C#": (5,),
        "LM": (3,),
        "UnknownWordPenalty0": (1,),
        "WordPenalty0": (-0.3,),
        "Rules": (1, 2),
        "Glue": (4,),
    }


OLD_STYLE = """[search-algorithm]
3
[ttable-file]
6 0 0 2 rules
6 0 0 1 glue
[ttable-limit]
20
0
[lmodel-file]
8 0 3 lm.arpa
[max-chart-span]
10
1000
[weight-t]
0.5 0.5
-0.2
[weight-l]
1.1512925
[weight-w]
-0.6907755
[weight-d]
0.3
"""


def test_an_old_style_file_scores_as_its_new_form(tmp_path):
    new = translate(toy_copy(tmp_path), "Milou dort dans la maison")
    old = translate(write(tmp_path / "old.ini", OLD_STYLE), "Milou dort dans la maison")
    assert (old.text, old.score) == (new.text, pytest.approx(new.score, abs=1e-5))
    for change, message in [(("6 0 0 2", "2 0 0 2"), r":4: \[ttable-file\] type 2"), (("-0.2\n", ""), ":5: .*too few")]:
        with pytest.raises(ConfigError, match=message):
            Decoder.from_config(write(tmp_path / "old.ini", OLD_STYLE.replace(*change)))


@given(st.one_of(mangled(text, "\n\0 =[]#-.019eé") for text in [(TOY / "moses.ini").read_text(), OLD_STYLE]))
def test_a_mangled_config_gives_a_decoder_or_a_located_error(text):
    with scratch() as folder:
        try:
            assert len(Decoder.from_config(write(toy_copy(folder), text)).n_best("le chat", 2)) <= 2
        except ScfgkitError as error:
            assert error.path
