"""The default parser is checked against brute force in tests/search. The others must agree with it to the last bit."""

import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import RandomModel, models
from support import TOY, TOY_OUTPUT, scratch, write

from scfgkit import Decoder
from scfgkit.parse.parsing import PARSERS
from scfgkit.search.grouping import schedule

OTHER_PARSERS = ["recursive", "cyk-plus", "scope3"]
OPTIONS = st.fixed_dictionaries(
    {"search": st.sampled_from(["grouping", "cube"]), "rule_limit": st.sampled_from([0, 1, 2, 3, 5])},
    optional={"pop_limit": st.integers(1, 5), "table_limit": st.integers(1, 2)},
)


def make_all_tie(model):
    model.tables = [[replace(rule, probability=1) for rule in rules] for rules in model.tables]
    model.lms, model.word_weight, model.rule_weight = [], 0, 0


def assert_parsers_agree(model, line, ties, options):
    if ties:
        make_all_tie(model)
    with scratch() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "MIN_STEPS", 0)
        config = (RandomModel.write_joshua if "unary" in model.kinds else RandomModel.write)(model, folder)
        expected = Decoder.from_config(config, **options).n_best(line, 40)
        patch.delitem(PARSERS, "compressed")  # so the lists can't agree by all coming from the default parser
        for parser in OTHER_PARSERS:
            assert Decoder.from_config(config, parser=parser, **options).n_best(line, 40) == expected


@given(models() | models(kinds=["trees"]) | models(kinds=["portable", "unary"]), st.booleans(), OPTIONS)
def test_all_parsers_give_the_same_list(model, ties, options):
    assert_parsers_agree(model, model.input(), ties, options)


@given(models(), st.randoms(use_true_random=True), st.booleans(), OPTIONS)
def test_all_parsers_give_the_same_list_for_a_lattice(model, random, ties, options):
    options |= {"lattices": True, "weights": {"LatticeCost_0": 0 if ties else 2}}
    assume(all(nodes := model.random_lattice(random)))
    assert_parsers_agree(model, repr(nodes), ties, options)


@pytest.mark.parametrize("parser", OTHER_PARSERS)
def test_the_command_takes_each_parser(parser):
    """All parsers give the same output, so the command is run with every other parser removed."""
    remove = f"import scfgkit.parse.parsing as p; p.PARSERS = {{{parser!r}: p.PARSERS[{parser!r}]}}"
    script = f"{remove}; import runpy; runpy.run_module('scfgkit', run_name='__main__')"
    arguments = ["decode", "-f", TOY / "moses.ini", "-i", TOY / "input", "--parser", parser]
    assert subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).splitlines() == TOY_OUTPUT


def test_a_count_ignores_the_rule_limit_for_unary_rules_too(tmp_path):
    rules = [f"[{label}] ||| a ||| a ||| 0" for label in "ABC"] + [
        f"[S] ||| [{label}] ||| [1] ||| 0" for label in "ABC"
    ]
    grammar = write(tmp_path / "rules", *rules, "[G] ||| <s> [S] </s> ||| <s> [1] </s> ||| 0")
    assert Decoder(grammar, rule_limit=1).parse("a").count() == 3
