"""The page in a real browser. These skip without Chromium."""

import math
import shutil
from contextlib import ExitStack
from xml.etree import ElementTree

import engines
import pytest
from support import TOY, run, write

from scfgkit.explain.page import page as explain

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]
HOSTILE = ["<script>window.ran=1</script>", "</title><img/src=x/onerror=window.ran=1>", "\"'><b>", "&amp;", "]]>"]
SCRIPTS = ["אני רואה את החתול", "أرى القطة السوداء", "黒い 猫 が 見える", "मैं बिल्ली देखता हूँ", "Щедрый ЖУК WWWWMMMM"]


@pytest.fixture(scope="module")
def decoder():
    return engines.from_config(TOY / "moses.ini", lattices=True)


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    """Opens HTML from a file. It must ask for nothing else, and log no error."""
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    file, events = tmp_path_factory.mktemp("page") / "page.html", []
    start = pytest.importorskip("playwright.sync_api").sync_playwright
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        patch.delenv("LD_PRELOAD", raising=False)  # the browser can't run under AddressSanitizer; our code must
        playwright = stack.enter_context(start())
        patch.undo()
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        tab = browser.new_page(viewport={"width": 1280, "height": 900})
        for kind in ("request", "console", "pageerror"):
            tab.on(kind, lambda event: events.append(getattr(event, "url", str(event))))

        def open_page(html):
            events.clear()
            file.write_text(html, encoding="utf-8")
            tab.goto(file.as_uri())
            assert events == [file.as_uri()]
            return tab

        yield open_page
        browser.close()


def texts(tab, selector):
    return tab.locator(f"{selector} >> visible=true").all_text_contents()


def test_choosing_and_pointing(show, decoder):
    tab = show(run("explain", "-f", TOY / "moses.ini", "-s", "la maison bleue", "--n-best", 3).stdout)
    listed = decoder.n_best("la maison bleue", 3, distinct=True)
    assert [" ".join(text.split()) for text in texts(tab, "#alternatives .text")] == [each.text for each in listed]
    for rank in (2, 0):
        tab.locator("#alternatives button").nth(rank).click()
        assert texts(tab, "header p") == [listed[rank].text]
        shares = [float(text) for text in texts(tab, "#rules tbody td:nth-child(8)")]
        products = [float(text) for text in texts(tab, "#features tbody td:nth-child(4)")]
        assert [sum(shares), sum(products)] == pytest.approx([listed[rank].score] * 2, abs=0.005)

    tab.locator("#derivation text:text-is('bleue') >> visible=true").hover()
    assert sorted(texts(tab, "#derivation .lit text")) == ["X", "X", "bleue", "blue"]
    assert texts(tab, "#rules .lit td")[:4] == ["1:3", "X", "X1 bleue", "blue X1"]
    assert (tab.locator("#chart .lit").count(), "blue X1" in tab.locator("#rule").inner_text()) == (1, True)


def test_the_chart_shows_each_spans_probability(show, decoder):
    listed = decoder.parse("la maison bleue").k_best(1000)
    total = sum(math.exp(each.score) for each in listed)
    spans = [[step.span for step in each.derivation.steps if step.rule.lhs == "X"] for each in listed]
    tab = show(explain(decoder, "la maison bleue", None, 1))
    assert tab.locator("[data-span]").count() == len({span for each in spans for span in each})
    for start, end in [(1, 3), (2, 3), (0, 1)]:
        mass = sum(math.exp(each.score) for each, own in zip(listed, spans, strict=True) if (start, end) in own)
        tip = tab.locator(f"[data-span='{start}:{end}'] title").text_content()
        assert float(tip.split()[-1]) == pytest.approx(mass / total, rel=0.01)


def test_words_labels_and_names_stay_text(show, tmp_path):
    word, label = HOSTILE[0], "<b>"
    rules = write(tmp_path / '"><b>', f"[{label}] ||| {word} ||| {HOSTILE[1]} ||| 1 <b>=1 ||| 0-0")
    decoder = engines.from_grammar(rules, weights={"<b>": 1})
    sentence = " ".join([*HOSTILE, "a\0\u202eb"])
    tab = show(explain(decoder, sentence, None, 2))
    tab.locator("#rules tbody tr").nth(-6).hover()
    assert (tab.evaluate("window.ran"), tab.locator("script").count(), tab.locator("b, img").count()) == (None, 1, 0)
    assert texts(tab, "h1") == [" ".join([*HOSTILE, "a\ufffd\ufffdb"])] == [tab.title()]
    assert {word, HOSTILE[1], label} <= set(texts(tab, "#rules td"))


def test_a_grammar_whose_name_is_not_utf8(tmp_path):
    decoder = engines.from_grammar(write(tmp_path / "fran\udce7ais", "[X] ||| chat ||| cat ||| 1"))
    assert "fran\ufffdais".encode() in explain(decoder, "chat", None, 1).encode()
    assert b">cat<" in decoder.translate("chat").derivation.to_svg().encode()


def test_the_svg_is_well_formed_and_whole(decoder):
    best = decoder.translate(" ".join(["maison bleue \x01", *HOSTILE[2:]]))
    root = ElementTree.fromstring(best._repr_svg_())
    assert {element.tag.split("}")[1] for element in root.iter()} == {"svg", "rect", "g", "title", "path", "text"}
    assert {"maison", "bleue", "blue", "house", *HOSTILE[2:]} <= {element.text for element in root.iter()}
    assert sum("C" in element.get("d", "") for element in root.iter()) == len(best.alignment) == 6


@pytest.mark.parametrize(
    "sentence", [" ".join(SCRIPTS), "le chat noir ne voit pas la maison du voisin " * 4], ids=["scripts", "40 words"]
)
def test_nothing_overlaps_or_overflows(show, decoder, sentence):
    tab = show(explain(decoder, sentence, None, 1))
    assert tab.evaluate(
        "[document.body, ...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    for section in ("#derivation", "#chart"):
        frame, *boxes = tab.locator(f"{section} svg, {section} text").evaluate_all(
            "all => all.map(e => e.getBoundingClientRect()).map(box => [box.left, box.top, box.right, box.bottom])"
        )
        assert len(boxes) >= len(sentence.split())
        for index, (left, top, right, bottom) in enumerate(boxes):
            assert frame[0] <= left < right <= frame[2]
            middle = (top + bottom) / 2  # the boxes of some scripts' fonts are much taller than their letters
            assert not any(left < box[2] and box[0] < right and box[1] < middle < box[3] for box in boxes[:index])
    assert tab.locator("#derivation g rect").evaluate_all(
        "all => all.every(chip => chip.nextElementSibling.getBBox().width < chip.getBBox().width)"
    )


def test_right_to_left_text_runs_from_the_right(show, decoder):
    heading = show(explain(decoder, "החתול השחור ישן ! <b> .", None, 1)).locator("h1")
    lefts = heading.evaluate(
        """e => [..."ה!><."].map(sign => {
            const range = new Range();
            range.setStart(e.firstChild, e.textContent.indexOf(sign));
            range.setEnd(e.firstChild, e.textContent.indexOf(sign) + 1);
            return range.getBoundingClientRect().left;
        })"""
    )
    assert lefts == sorted(lefts, reverse=True)


def test_a_given_target_a_lattice_and_a_grammar_without_a_forest(show, decoder, tmp_path):
    tab = show(explain(decoder, "la maison bleue", "her home blue", 5))
    assert texts(tab, "header p") == ["her home blue"]
    tab = show(explain(decoder, "((('le',0,1),('la',0,1),),(('chat',0,1),),)", None, 5))
    assert [text.strip("\u2068\u2069") for text in texts(tab, "#chart text")] == ["le / la", "chat"]
    rules = write(tmp_path / "rules", "[X] ||| a ||| A ||| 1", "[X] |||  ||| B ||| -1")
    assert (
        "the loop GOAL -> GOAL"
        in texts(show(explain(engines.from_grammar(rules, search="exact"), "a", None, 1)), "#chart .problem")[0]
    )
