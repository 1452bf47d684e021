import shutil

import pytest
from support import TOY, write

from scfgkit import Decoder, compile_grammar
from scfgkit.config.reader import read_config
from scfgkit.training.tune.new_config import NewConfig

MOSES = """# mine
[feature]
WordPenalty
UnknownWordPenalty
PhraseDictionaryMemory name=T num-features=2 path=the rules table-limit=5  # path=the rules
PhraseDictionaryMemory name=G path="glue" num-features=1
KENLM name=LM path=../lm.arpa
[unknown-lhs]
labels
[input-file]
input
"""
OLD_MOSES = """[ttable-file]
6 0 0 2 the rules
6 0 0 1 glue
[lmodel-file]
8 0 3 ../lm.arpa
[weight-t]
0.1 0.2 # two
0.3
[weight-l]
0.5
[weight-w]
-1
"""
CDEC = """formalism=scfg
grammar = hiero.store
add_pass_through_rules=true # yes
feature_function=KLanguageModel ../lm.arpa -n Other
feature_function=KLanguageModel -n LM ../lm.arpa
input=-
"""
JOSHUA = """tm = thrax -path hiero -owner pt -maxspan 20
feature-function = LanguageModel -lm_file ../lm.arpa -lm_order 5
feature-function = OOVPenalty
oov-list = labels
lm_0 1 # the model
"""
OLD_JOSHUA = "tm = thrax pt 20 hiero\nlm = kenlm 5 true false 100 ../lm.arpa\noov-list = X 0.5\n"
CONFIGS = {
    "moses without weights": MOSES,
    "moses": MOSES + "[weight]\nT= 1 2\t# both\nLM= 0.5#lm\n[weight-file]\nsparse\n[weight-overwrite]\nG= 3 T= 4\n5\n",
    "old moses": OLD_MOSES,
    "old moses with a file": OLD_MOSES + "[weight-file]\nsparse\n",
    "cdec without weights": CDEC,
    "cdec": CDEC + "weights=weights\nweights=sparse\n",
    "joshua": JOSHUA,
    "joshua with a file": JOSHUA + "weights-file = weights\n",
    "old joshua": OLD_JOSHUA,
}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my models" / "old"
    shutil.copytree(TOY, folder)
    shutil.move(folder / "lm.arpa", folder.parent)
    write(folder / "the rules", "chat [X] ||| cat [X] ||| 0.5 0.25 ||| 0-0 ||| ||| rare 2")
    write(folder / "hiero", "[X] ||| chat ||| cat ||| 1 2 rare=2 p(e|f)=3 7=1 a=b=1")
    compile_grammar(folder / "hiero", folder / "hiero.store")
    write(folder / "labels", "X 0.5")
    write(folder / "weights", "# by hand", "rare=1", "7 7")
    write(folder / "sparse", "T_rare 1")
    return folder


@pytest.mark.parametrize("name", CONFIGS)
@pytest.mark.parametrize("output", ["new", "../../elsewhere/new"])
def test_the_new_config_has_the_new_weights_from_any_folder(folder, monkeypatch, name, output):
    monkeypatch.chdir(folder)
    write(folder / "config", CONFIGS[name])
    before = {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    old = Decoder.from_config("config")
    shapes = old.weights | old.translate("chat").features
    new = {name: tuple(index - 2.5 + i / 8 for i in range(len(shapes[name]))) for index, name in enumerate(shapes)}
    NewConfig(read_config("config"), output).write(old.weights, new)

    expected = Decoder.from_config("config", weights=new).translate("chat zz")
    monkeypatch.chdir("/")
    tuned = Decoder.from_config(folder / output)
    assert tuned.weights == {name: pytest.approx(values) for name, values in new.items()}
    assert tuned.translate("chat zz").score == pytest.approx(expected.score)
    assert before == {path: path.read_bytes() for path in before}


def test_only_the_weights_change(folder):
    text = MOSES + "\n[weight]\n  T=  1.50 2\t# caf\xe9 2\n\n# last\n"
    (folder / "config").write_bytes(text.replace("\n", "\r\n").encode("latin1"))
    NewConfig(read_config(folder / "config"), folder / "new").write({}, {"T": (1.5, -0.25), "T_rare": (3.0,)})
    expected = text.replace("2\t# caf\xe9 2\n", "-0.25\t# caf\xe9 2\nT_rare= 3.0\n")
    assert (folder / "new").read_bytes() == expected.replace("\n", "\r\n").encode("latin1")


def test_cdecs_weights_get_a_file_of_their_own(folder):
    NewConfig(read_config(write(folder / "config", CDEC + "weights=weights")), folder / "new").write(
        {}, {"rare": (2.0,), "7": (8.0,), "Glue": (-1.0,)}
    )
    assert (folder / "new").read_text() == CDEC + "weights=new.weights\n"
    assert (folder / "new.weights").read_text() == "# by hand\nrare=2.0\n7 8.0\nGlue -1.0\n"
