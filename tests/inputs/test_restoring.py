from dataclasses import dataclass

import pytest

from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.restoring import restored

FORMS = InputForms(lattices=True, escapes=(("[", "-lsb-"), ("|", "-pipe-")), lowercases=True, projects_case=True)


@dataclass(frozen=True)
class Aligned:
    text: str
    alignment: tuple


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
    translation = Aligned(target, tuple((int(i), int(j)) for i, j in links.split()))
    assert restored(translation, FORMS.read(source, 9), FORMS).text == expected
    assert restored(translation, InputForms().read(source, 9), InputForms()) is translation
    assert FORMS.read_target(expected) == target.split()
