"""A time limit ends work that would take hours, in every search and parser, and leaves the decoder as it was."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import get_args

import pytest
from support import NO_LIMITS, TOY, run, write

from scfgkit import ConfigError, Decoder, Grammar, TimeLimitError
from scfgkit.decode.options import SearchName
from scfgkit.parse.parsing import ParserName

LIMIT = 0.05
LONG = "a " * 300
BY_HAND = "S -> <S:1 S:2 S:3, S:1 S:2 S:3> [0.1] | <S:1 S:2, S:1 S:2> [0.1] | <'a', 'the'> [0.2] | <'a', 'cat'> [0.1]"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    gaps = " ".join(f"[X,{number}]" for number in range(1, 10))
    rules = [f"{gaps} ||| {gaps}", "[X,1] [X,2] ||| [X,2] [X,1]", *(f"a ||| {word}" for word in ("the", "cat", "dog"))]
    return write(tmp_path_factory.mktemp("table") / "rules", *(f"[X] ||| {rule} ||| -1" for rule in rules))


@pytest.mark.parametrize("parser", get_args(ParserName))
@pytest.mark.parametrize("search", get_args(SearchName))
def test_every_search_and_parser(table, search, parser):
    options = {"search": search, "parser": parser, "max_span": 0, "exact_steps": 0, "exact_memory": "100G"}
    decoder = Decoder(table, lm=TOY / "lm.arpa", **options)
    expected = decoder.n_best("a a a", 5)
    with pytest.raises(TimeLimitError, match=r"longer than the time limit of 0\.05 s"):
        decoder.translate(LONG, time_limit=LIMIT)
    assert decoder.n_best("a a a", 5) == expected


@pytest.mark.parametrize("more", ["", " | <'', 'dog'> [0.1]"], ids=["viterbi", "inserting"])
@pytest.mark.parametrize(
    "work",
    [
        lambda decoder, **limit: decoder.translate(LONG * 10, **limit),
        lambda decoder, **limit: decoder.n_best("a " * 20, 10**6, distinct=True, **limit),
        lambda decoder, **limit: decoder.force(LONG, "the " * 300, memory="100G", **limit),
    ],
)
def test_every_kind_of_call_takes_its_own_limit_or_the_decoders(work, more):
    grammar = Grammar.from_text(BY_HAND + more)
    with pytest.raises(TimeLimitError):
        work(Decoder(grammar, max_length=3000, time_limit=10**6), time_limit=LIMIT)
    with ThreadPoolExecutor(1) as thread, pytest.raises(TimeLimitError):
        thread.submit(work, Decoder(grammar, max_length=3000, time_limit=LIMIT)).result()


def test_forests():
    decoder = Decoder(Grammar.from_text(BY_HAND), max_length=3000)
    forest = decoder.parse(LONG * 10, memory="100G", time_limit=LIMIT)
    for work in (forest.count, forest.inside, lambda: decoder.search(LONG * 10, time_limit=LIMIT)):
        with pytest.raises(TimeLimitError):
            work()
    assert repr(forest).endswith("a a a'>")


@pytest.mark.parametrize("rule", ["% pattern P '(a|aa)+b'", "% wildcard P"])
def test_open_classes(rule):
    decoder = Decoder(Grammar.from_text(f"{rule}\nS -> <P, P> | <S:1 S:2, S:1 S:2>"))
    with pytest.raises(TimeLimitError):
        decoder.translate("a" * 80 + " a" * 299, time_limit=LIMIT)


@pytest.mark.parametrize("options", [{}, {"search": "cube", **NO_LIMITS}, {"search": "exact"}])
def test_stopping_at_any_check_leaves_no_trace(monkeypatch, options):
    """The clock advances by one at each reading, so each limit stops the work at a later check."""
    sentence = "le chat noir ne voit pas le chien"
    expected = Decoder(TOY, **options).n_best(sentence, 3)
    decoder = Decoder(TOY, **options)
    clock = count().__next__
    for module in ("deadline", "_compiled"):
        monkeypatch.setattr(f"scfgkit.native.{module}.monotonic", clock)
    for limit in count(1):
        try:
            assert decoder.n_best(sentence, 3, time_limit=limit) == expected
            break
        except TimeLimitError:
            assert limit % 10 or decoder.n_best(sentence, 3) == expected
    assert limit > 50


def test_a_stream_goes_on_after_a_sentence_that_takes_too_long(tmp_path):
    grammar = write(tmp_path / "grammar.scfg", BY_HAND)
    lines = [LONG * 10, "a"]
    slow, quick = Decoder(grammar, max_length=3000).translate_all(lines, threads=2, time_limit=0.3)
    assert isinstance(slow, TimeLimitError) and quick[0].text == "the"
    done = run("decode", grammar, "--max-length", 3000, "--time-limit", 0.3, stdin="\n".join(lines))
    assert (done.returncode, done.stdout) == (1, "\nthe\n") and ":1: decoding took longer" in done.stderr


def test_zero_is_no_limit_and_nonsense_is_refused():
    decoder = Decoder(TOY, time_limit=1e-9)
    with pytest.raises(TimeLimitError):
        decoder.translate("le chat")
    assert decoder.translate("le chat", time_limit=0).text == "the cat"
    for limit in (-1, "1", float("nan"), True):
        with pytest.raises(ConfigError, match="the time limit must be"):
            decoder.translate("le chat", time_limit=limit)
