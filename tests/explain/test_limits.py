"""What `explain` shows or refuses at the extremes."""

import pytest
from engines import from_grammar
from support import write

from scfgkit import InputError
from scfgkit.explain import page


def test_the_empty_sentence_is_explained_if_the_grammar_derives_it(tmp_path):
    assert "nothing" in page.page(from_grammar(write(tmp_path / "g", "S -> <'', 'nothing'>")), "", None, 1)
    with pytest.raises(InputError, match="blank"):
        page.page(from_grammar(write(tmp_path / "h", "S -> 'a'")), "", None, 1)


def test_a_huge_derivation_is_refused(tmp_path, monkeypatch):
    """With four doublings there are 31 silent rules, one for S and one for the markers."""
    rules = ["S -> 'a' L0", *(f"L{i} -> L{i + 1} L{i + 1}" for i in range(4)), "L4 -> ''"]
    engine = from_grammar(write(tmp_path / "g", *rules))
    monkeypatch.setattr(page, "MAX_PAGE_RULES", 33)
    assert "L4" in page.page(engine, "a", None, 1)
    monkeypatch.setattr(page, "MAX_PAGE_RULES", 32)
    with pytest.raises(InputError, match="more than 32 rules"):
        page.page(engine, "a", None, 1)
