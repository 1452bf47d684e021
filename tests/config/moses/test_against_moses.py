"""Small grammars of our own, with the complete n-best lists that Moses gives for them.

Moses at commit 34452895 wrote the files in lists/, from the same flags and input as `scfgkit moses` gets here.
To write them again: python tests/config/moses/test_against_moses.py PATH/TO/moses
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CASES = {
    "hiero": ("-f hiero.ini", ["el zorro rojo ve la gallina", "la gallina del zorro", "el lobo rojo"]),
    "syntax": ("-f syntax.ini", ["el zorro ve gallinas", "el lobo ve lobos", "gallinas el zorro"]),
    "old-style": ("-f old.ini -tm 0.6", ["el zorro rojo"]),
    "span-by-position": ("-f hiero.ini -max-chart-span 3", ["la gallina del zorro", "gallina ve " * 12]),
    "table-limit": ("-f hiero.ini -feature-overwrite 'Rules table-limit=1'", ["el zorro rojo"]),
    "weights": ("-f hiero.ini -weight-add 'LM= 9' -weight-overwrite 'Rules= -1 0.5 Glue= 2'", ["el zorro rojo"]),
    "repeated-flags": ("-f hiero.ini -max-chart-span 1 -max-chart-span 5 -du -drop-unknown 0", ["zorro rojo lobo"]),
    "dropped-words": ("-f hiero.ini -du", ["el lobo ve 3 gallina"]),
    "experiment-flags": ("-f hiero.ini -v 0 -threads 2 -text-type test -s 5000 -cbp 5000 -mp", ["el zorro"]),
    "segments": ("-f hiero.ini", ['<seg id="7"> el zorro </seg>', "<SEG id=3>gallina</SEG> ve", "<seg> la gallina"]),
    "segments-in-trees": ("-f hiero.ini -inputtype 3", ['<seg id="7"> el zorro </seg>']),
    "factors": ("-f hiero.ini", ["la|DET gallina|N|gallina ve lobo|N"]),
    "factor-delimiter": ("-f hiero.ini -fd +", ["la+DET gallina|N"]),
}


def list_of(decoder, name):
    flags, sentences = CASES[name]
    command = [*decoder, *shlex.split(flags), "-n-best-list", "-", "1000"]
    text = "".join(f"{sentence}\n" for sentence in sentences)
    return subprocess.run(command, input=text, cwd=HERE, capture_output=True, text=True, check=True).stdout


def entries(listing):
    """Sorted, since the order of ties is free."""
    found = []
    for line in listing.splitlines():
        sentence, text, features, total = line.split("|||")
        pairs = sorted(re.findall(r"(\S+)=((?: +[-\d.e]+)+)", features))
        numbers = [float(number) for _, values in pairs for number in values.split()]
        found.append(((int(sentence), text.split(), [name for name, _ in pairs]), [float(total), *numbers]))
    return sorted(found)


@pytest.mark.parametrize("name", CASES)
def test_texts_features_and_totals_are_those_of_moses(name):
    listing = (HERE / "lists" / name).read_text()  # with three decimals
    expected = entries(listing.replace("KENLM", "LM").replace("PhraseDictionaryMemory", "TranslationModel"))
    assert {sentence for (sentence, _, _), _ in expected} == set(range(len(CASES[name][1])))
    found = entries(list_of([sys.executable, "-m", "scfgkit", "moses"], name))
    assert found == [(key, pytest.approx(numbers, abs=1e-3)) for key, numbers in expected]


if __name__ == "__main__":
    for name in CASES:
        (HERE / "lists" / name).write_text(list_of([Path(sys.argv[1]).absolute()], name))
