"""The code, and the pages that lead a reader through it, agree."""

import re

import pytest
from support import ROOT

PACKAGE = ROOT / "src" / "scfgkit"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_imports_run_one_way_as_the_architecture_page_says():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("| Part |")[1].split("\n\n")[0]
    order = [name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)", row.split("|")[1])]
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pxd")]:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            imported = re.findall(r"from (?:cython\.cimports\.)?scfgkit\.(\w+)", path.read_text(encoding="utf-8"))
            assert set(imported) <= set(order[: order.index(part) + 1]), path


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"
