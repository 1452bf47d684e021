"""The examples, and the commands and snippets in the manual, do what they say."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands(checkout, page):
    for command, expected in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE
    ):
        output = subprocess.check_output(command, shell=True, stderr=subprocess.STDOUT, text=True)
        assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), f"$ {command}\n{output}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_snippets(checkout, page):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert results.attempted and not results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_is_closed(page):
    """One that isn't would be passed over by the tests above."""
    text = page.read_text(encoding="utf-8")
    assert len(re.findall(r"^ *```\w", text, re.MULTILINE)) == len(re.findall(r"^ *```$", text, re.MULTILINE))


def test_the_custom_pipeline():
    output = subprocess.check_output([sys.executable, ROOT / "examples" / "pipeline.py"], text=True)
    assert output.splitlines() == [
        "22 rules",
        "Swaps = 2: the neighbour 's house",
        "Swaps = -10: the house of the neighbour",
    ]
