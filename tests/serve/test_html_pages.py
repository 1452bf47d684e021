"""Markup stays as it was typed, and text stays text."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scfgkit.serve.html_pages import translated_html


def shout(text):
    """Like a system for raw text, it copies tags."""
    return re.sub(r"(</?\w+>)|[^<]", lambda found: found[1] or found[0].upper(), text)


@pytest.mark.parametrize("copies_tags", [False, True])
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<P class='a>b'>a <i>b</i>\n</P >", "<P class='a>b'>A <i>B</i>\n</P >"),
        ("<!DOCTYPE html><!-- a --><style>a{}</style>a", "<!DOCTYPE html><!-- a --><style>a{}</style>A"),
        ("<code>a <b>a</b><code>a</code>a</code> a<br/>a", "<code>a <b>a</b><code>a</code>a</code> A<br/>A"),
        ("caf&eacute; &amp; 1 < 2&nbsp;", "CAFÉ &amp; 1 &lt; 2\xa0"),
        ("<td>&nbsp;</td>\r\n<td>a\n  b</td>", "<td>&nbsp;</td>\r\n<td>A B</td>"),
        ("<img translate=no>a <i translate=no>a</i>a", "<img translate=no>A <i translate=no>a</i>A"),
        ("", ""),
    ],
)
def test_pages(page, expected, copies_tags):
    assert translated_html(page, shout, copies_tags) == expected


def test_a_sentence_runs_across_inline_tags_only():
    seen = []
    translated_html("<p>a <b>b</b> c</p><p>d</p>", lambda text: seen.append(text) or text, True)
    assert [re.sub("<.*?>", "|", text) for text in seen] == ["a |b| c", "d"]


def test_neither_text_nor_a_translation_becomes_markup():
    page = "<b>&lt;b&gt; &lt;tx0&gt; &lt;/txx1&gt;</b>"
    assert translated_html(page, str, True) == page
    assert translated_html("<b>a</b>", lambda text: "<script>", True) == "<b>&lt;script&gt;</b>"


@given(st.lists(st.sampled_from(["<b>", "</b>", "<p a='>'>", "a", " a\n", "&lt;", "&amp;", "<!--b-->", "<br>"])))
def test_copying_changes_nothing_but_spaces(pieces):
    page = "".join(pieces)
    assert translated_html(page, str, True).split() == translated_html(page, str, False).split() == page.split()
