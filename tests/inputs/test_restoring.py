import json
import pickle
from unittest.mock import Mock

import pytest
from support import run, write

from scfgkit import Decoder
from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.reserved import JOSHUA
from scfgkit.inputs.restoring import restored

FORMS = InputForms(lattices=True, respelling=JOSHUA, lowercases=True, projects_case=True)


@pytest.mark.parametrize(
    ("source", "target", "links", "expected"),
    [
        ("Le Chat dort", "the cat sleeps", "00 11 22", "The Cat sleeps"),
        ("Chat noir", "black cat", "01 10", "black cat"),
        ("OTAN nouvelle", "new nato", "01 10", "new NATO"),
        ("la CE", "the european community", "00 11 12", "the EUROPEAN COMMUNITY"),
        ("les É.U.", "the u.s.", "00 11", "the U.s."),
        ("a Éric", "to éric o'neil", "11", "to Éric o'neil"),
        ("a [ B|c", "a -lsb- b-pipe-c", "00 11 22", "a [ B|c"),
        ("((('Le',1),('La',1)),)", "the -lsb-", "00", "the ["),
    ],
)
def test_capitals_follow_the_alignment_and_signs_come_back(source, target, links, expected):
    points, words, lattice = [(int(i), int(j)) for i, j in links.split()], target.split(), FORMS.read(source, 9)
    assert restored(words, lambda: Mock(alignment=lambda: points), lattice, FORMS) == (expected, expected.split())
    assert restored(words, lambda: Mock(alignment=lambda: points), InputForms().read(source, 9), InputForms()) == (
        target,
        words,
    )
    assert FORMS.read_target(expected, lattice) == words


def test_joshuas_output_is_restored_wherever_it_appears(tmp_path):
    write(tmp_path / "grammar", "[X] ||| chat noir ||| black cat ||| 0 ||| 0-1 1-0")
    settings = ["lowercase = true", "project-case = true", "feature-function = OOVPenalty", "OOVPenalty 1"]
    config = write(tmp_path / "config", "tm = thrax pt 9 grammar", *settings)
    source, text = "[ Chat noir ] | ZUT", "[ black Cat ] | ZUT"
    decoder = Decoder.from_config(config)
    found = [decoder.translate(source), decoder.translate(f"{source} ||| {text}"), decoder.force(source, text).best]
    found += [*decoder.parse(source).k_best(1), *decoder.parse(source).sample(1, seed=1)]
    found += [*next(decoder.translate_all([source], threads=2)), pickle.loads(pickle.dumps(found[0]))]
    assert {(each.text, " ".join(each.derivation.target)) for each in found} == {(text, text)}

    done = run("decode", "-f", config, "--format", "json", "--n-best-file", tmp_path / "list", stdin=source)
    assert json.loads(done.stdout)["text"] == (tmp_path / "list").read_text().split(" ||| ")[1] == text
    assert "(X [)) (X black Cat)) (X ])) (X |)) (X ZUT)" in json.loads(done.stdout)["tree"]
