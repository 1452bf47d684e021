"""A few rules can ask for endless work. It is refused, and what lies within the limits is not."""

import pytest
from support import TOY

from scfgkit import ConfigError, Decoder, Grammar, InputError

SEARCHES = ["grouping", "cube", "exact"]


def doubling(levels, top="'a' L0", bottom="''", **options):
    rules = [f"S -> {top}", *(f"L{n} -> L{n + 1} L{n + 1}" for n in range(levels)), f"L{levels} -> {bottom}"]
    return Decoder(Grammar.from_text("\n".join(rules)), **options)


@pytest.mark.parametrize("top", ["'a' L0", "<'a' L0, 'a'>"])
@pytest.mark.parametrize("options", [{}, *({"search": search, "lm": TOY / "lm.arpa"} for search in SEARCHES)])
def test_a_derivation_of_too_many_silent_rules(top, options):
    decoder = doubling(40, top, **options)
    for ask in (
        lambda: decoder.translate("a"),
        lambda: decoder.n_best("a", 3, distinct=True),
        lambda: decoder.force("a", "a"),
        lambda: decoder.parse("a").k_best(1),
    ):
        with pytest.raises(InputError, match="more than 1,000,000 words and gaps"):
            ask()
    assert decoder.parse("a").count() == 1
    assert len(doubling(8, top, **options).translate("a").derivation.steps) == 2**9 + 1


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(("levels", "limit"), [(890, "1,000,000 words and gaps"), (1500, r"2\^900 rules")])
def test_a_score_that_would_overflow(search, levels, limit):
    with pytest.raises(InputError, match=f"more than {limit}"):
        doubling(levels, bottom="'' [0.5]", search=search, lm=TOY / "lm.arpa").translate("a")


def test_a_sample_of_too_many_silent_rules():
    with pytest.raises(InputError, match="more than 1,000,000 words and gaps"):
        doubling(40).parse("a").sample(1)


def test_a_count_that_is_squared_by_each_rule():
    assert doubling(10, bottom="'' | <'', 'x'>").parse("a").count() == 2**1024
    with pytest.raises(InputError, match=r"more than 2\^100000 derivations"):
        doubling(40, bottom="'' | <'', 'x'>").parse("a").count()
    assert doubling(40, top="'a' | 'b' L0", bottom="'' | <'', 'x'>").parse("a").count() == 1


def test_a_list_of_derivations_that_are_each_within_the_limit():
    forest = doubling(17, bottom="'' | <'', 'x'>").parse("a")
    for ask in (forest.k_best, forest.sample):
        with pytest.raises(InputError, match="list would have more than 100,000,000"):
            ask(1000)


@pytest.mark.parametrize("distinct", [False, True])
def test_all_of_too_many_derivations(distinct):
    endless = Decoder(Grammar.from_text("S -> 'a' | <S, S 'very'> [0.5]"))
    with pytest.raises(InputError, match="ask for a shorter list"):
        endless.n_best("a", 10**30, distinct=distinct)
    words = " | ".join(f"<'a', 'w{n}'>" for n in range(40))
    with pytest.raises(InputError, match="the limit of a list is 1,000,000"):
        Decoder(Grammar.from_text(f"S -> W W W W\nW -> {words}")).parse("a a a a").k_best(10**30, distinct=distinct)


@pytest.mark.parametrize("search", SEARCHES)
def test_all_of_a_few_derivations(search):
    decoder = Decoder(Grammar.from_text("S -> S S | 'a'"), search=search)
    assert len(decoder.n_best("a " * 5, 10**30)) == len(decoder.parse("a " * 5).k_best(10**30)) == 14
    with pytest.raises(ConfigError, match="number of samples must be a whole number from 0 to 1000000"):
        decoder.parse("a").sample(10**30)
