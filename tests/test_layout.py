"""The code, and the pages that lead a reader through it, agree."""

import ast
import inspect
import re
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from support import ROOT

import scfgkit

PACKAGE = ROOT / "scfgkit"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_imports_run_one_way_as_the_architecture_page_says():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("| Part |")[1].split("\n\n")[0]
    order = [name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)", row.split("|")[1])]
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pxd")]:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            imported = re.findall(r"from (?:cython\.cimports\.)?scfgkit\.(\w+)", path.read_text(encoding="utf-8"))
            assert set(imported) <= set(order[: order.index(part) + 1]), path


def test_no_modules_import_each_other():
    imports = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        imports[name] = re.findall(r"^ *from (scfgkit\.[\w.]+) import", path.read_text(encoding="utf-8"), re.MULTILINE)
    assert list(TopologicalSorter(imports).static_order())  # it raises CycleError


def test_one_name_means_one_type():
    modules = defaultdict(set)
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pxd")]:
        text = path.read_text(encoding="utf-8")
        for name in re.findall(r"^(?:class|cdef class|cdef struct) ([A-Z]\w+)", text, re.MULTILINE):
            modules[name].add(path.with_suffix(""))
    assert {name: paths for name, paths in modules.items() if len(paths) > 1} == {}


@pytest.mark.parametrize("name", [name for name in scfgkit.__all__ if name[0].isupper()])
def test_a_public_class_has_a_docstring(name):
    assert ast.get_docstring(ast.parse(inspect.getsource(getattr(scfgkit, name))).body[0])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"
