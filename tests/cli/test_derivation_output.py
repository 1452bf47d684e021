import json
import math

import pytest
from nltk import Tree
from support import TOY, TOY_OUTPUT, run, write

from scfgkit import Decoder

MODEL = ["-f", TOY / "moses.ini"]
BLUE_HOUSE = ["the blue house", "(S (S (S (X the)) (X blue (X house))))", "0-0 1-2 2-1"]


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_trees_and_alignments():
    done = run("decode", *MODEL, "-i", TOY / "input", "--format", "tree", "--threads", 2)
    assert [" ".join(Tree.fromstring(line).leaves()) for line in done.stdout.splitlines()] == TOY_OUTPUT
    done = run("decode", *MODEL, "--format", "text,tree,alignment", stdin="la maison bleue\n|||\n")
    blue_house, bars = (line.split(" ||| ") for line in done.stdout.splitlines())
    assert (blue_house, bars[::2]) == (BLUE_HOUSE, ["&#124;" * 3, "0-0"])


def test_json_has_a_line_for_each_input_line():
    done = run("decode", *MODEL, "--format", "json", stdin=f"maison bleue \u2028\n\n{'la ' * 301}\n")
    found, blank, refused = records(done)
    best = Decoder.from_config(TOY / "moses.ini").translate("maison bleue \u2028")
    assert (found["id"], found["text"], found["score"], found["tree"]) == (0, best.text, best.score, best.tree)
    assert (found["features"]["Rules"], found["alignment"]) == ([*best.features["Rules"]], [[0, 1], [1, 0], [2, 2]])
    assert found["rules"][4] == {
        "lhs": "X",
        "source": "[X,1] bleue",
        "target": "blue [X,1]",
        "table": str(TOY / "rules"),
        "score": pytest.approx(0.5 * math.log(0.8 * 0.5)),
        "span": [0, 2],
        "target_spans": [[0, 2]],
        "children": [5],
    }
    assert (blank["id"], blank["text"], blank.keys()) == (1, "", found.keys())
    assert (done.returncode, refused["text"], refused.keys() - found.keys()) == (1, None, {"error"})


def test_lists_take_the_format_only_on_standard_output(tmp_path):
    arguments = ["decode", *MODEL, "--n-best", 2, "--format"]
    listed = records(run(*arguments, "json", stdin="maison"))
    assert [(each["id"], each["rank"], each["text"]) for each in listed] == [(0, 0, "house"), (0, 1, "home")]
    lines = run(*arguments, "alignment", stdin="maison").stdout.splitlines()
    assert run(*arguments, "alignment", "--n-best-file", tmp_path / "list", stdin="maison").stdout == "0-0\n"
    assert [f"{line} ||| 0-0" for line in (tmp_path / "list").read_text().splitlines()] == lines


@pytest.mark.parametrize("threads", [1, 2])
def test_force(threads):
    lines = ["la maison bleue ||| the blue house", "chat ||| tiger", "chat", "", "chat ||| cat"]
    done = run("force", *MODEL, "--format", "tree,alignment", "--threads", threads, stdin="\r\n".join(lines))
    found, unreachable, malformed, blank, last = (line.split(" ||| ") for line in done.stdout.splitlines())
    forced = Decoder.from_config(TOY / "moses.ini").force("la maison bleue", "the blue house")
    assert [*found[:2], *found[5:]] == ["0", *BLUE_HOUSE]
    assert [float(field) for field in found[3:5]] == pytest.approx([forced.best.score, forced.total])
    assert unreachable == ["1", "tiger", "", "-inf", "-inf", "", ""]
    assert (malformed, blank, last[0], done.returncode) == ([""], [""], "4", 1)
    assert "warning: <stdin>:2: the target can't be reached: no matching rule writes 'tiger'" in done.stderr
    assert "error: <stdin>:3: expected `source ||| target`" in done.stderr
    assert "<stdin>:4" not in done.stderr


def test_force_with_a_file_of_targets(tmp_path):
    targets = write(tmp_path / "targets", "cat", "tiger")
    done = run("force", *MODEL, "--targets", targets, "--format", "json", stdin="chat\nchat\nchien\n")
    found, unreachable = records(done)
    assert (found["text"], found["total"]) == ("cat", pytest.approx(found["score"]))
    assert unreachable["unreachable"] == {"source_spans": [[0, 1]], "target_spans": [[0, 1]]}
    assert (done.returncode, f"{targets}: the files differ in length" in done.stderr) == (1, True)


def test_decode_forces_where_the_configuration_reads_targets(tmp_path):
    write(tmp_path / "rules", "[X] ||| a ||| A ||| 1", "[X] ||| a ||| B ||| 2")
    done = run(
        "decode", "-f", write(tmp_path / "cdec.ini", "formalism=scfg", "grammar=rules"), stdin="a ||| B\na ||| C"
    )
    assert (done.returncode, done.stdout) == (0, "B\n\n")
    assert "warning: <stdin>:2: the target can't be reached" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["decode", "--format", "trees"], "--format takes json, or any of text, tree, source-tree, alignment"),
        (["force", "--memory", "lots"], "not an amount of memory"),
        (["force", "--targets", "-"], "can't both come from standard input"),
        (["explain", "la maison"], "a sentence goes after --sentence"),
        (["explain", "--line", 3], "<stdin>: it has no line 3"),
        (["explain", "-s", " "], "the sentence is blank"),
        (["explain", "--target", "tiger"], "no matching rule writes 'tiger'"),
    ],
)
def test_mistakes(arguments, message):
    done = run(*arguments, *MODEL, stdin="chat\n")
    assert (done.returncode, done.stdout, message in done.stderr) == (1, "", True)


def test_explain_spares_its_inputs(tmp_path):
    sentences = write(tmp_path / "input", "chat")
    assert "an input of the run" in run("explain", *MODEL, "-i", sentences, "-o", sentences).stderr
    assert sentences.read_text() == "chat\n"


@pytest.mark.parametrize("threads", [1, 2])
def test_forest_output(tmp_path, threads):
    folder = tmp_path / "new" / "forests"
    done = run("decode", *MODEL, "-i", TOY / "input", "--forest-output", folder, "--threads", threads)
    assert done.stdout.splitlines() == TOY_OUTPUT
    decoder = Decoder.from_config(TOY / "moses.ini")
    for number, sentence in enumerate((TOY / "input").read_text().splitlines()):
        assert (folder / f"{number}.json").read_text() == decoder.search(sentence).to_json()
    rules = json.loads((folder / "0.json").read_text())["rules"]
    assert {"lhs": "X", "source": "[X,1] bleue", "target": "blue [X,1]"} in rules


def test_a_forest_never_replaces_the_input(tmp_path):
    source = write(tmp_path / "0.json", "chat")
    done = run("decode", *MODEL, "-i", source, "--forest-output", tmp_path)
    assert (done.returncode, source.read_text()) == (1, "chat\n")
    assert "is an input of the run" in done.stderr
