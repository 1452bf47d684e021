"""Pickles of earlier releases open, though the modules that they name have moved."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("forest.forest", "Node"),
        ("inspection.matching_text", "Coverage"),
        ("pipeline.training", "TrainReport"),
        ("search.translation", "Translation"),
        ("train.extraction", "ExtractReport"),
        ("tuning.tuner", "TuneReport"),
    ],
)
def test_a_class_is_found_before_scfgkit_is_imported(module, name):
    found = f"pickle.loads(b'cscfgkit.{module}\\n{name}\\n.')"
    script = f"import pickle; found = {found}; import scfgkit; print(found is scfgkit.{name})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"
