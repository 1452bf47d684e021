"""Helpers for the tests."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
TOY = ROOT / "examples" / "toy"
TOY_OUTPUT = [
    "the blue house",
    "the black cat does not see the dog",
    "the dog sleeps in the neighbour 's house",
    "Milou sees a house",
]
SCFGKIT = [sys.executable, "-m", "scfgkit"]
NO_LIMITS = {"pop_limit": 0, "rule_limit": 0, "stack_limit": 0, "table_limit": 0, "beam_threshold": 0}


def run(*arguments, stdin=b"", **options):
    """Run the command. It never ends in a traceback."""
    data = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run([*SCFGKIT, *map(str, arguments)], input=data, capture_output=True, timeout=300, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr and done.returncode >= 0, done.stderr
    return done


def write(path, *lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def toy_copy(folder, *changes, add=""):
    """The example model in `folder`, with (old, new) replacements in its moses.ini and `add` at the end."""
    shutil.copytree(TOY, folder, dirs_exist_ok=True)
    text = (folder / "moses.ini").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return write(folder / "moses.ini", text + add)


@contextmanager
def scratch():
    """A folder for one Hypothesis example."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def mangled(text, alphabet):
    """A strategy for `text` with a few stretches replaced."""

    def apply(edits):
        result = text
        for position, length, replacement in edits:
            result = result[:position] + replacement + result[position + length :]
        return result

    edit = st.tuples(st.integers(0, len(text)), st.integers(0, 8), st.text(alphabet, max_size=3))
    return st.lists(edit, min_size=1, max_size=3).map(apply)
