import math
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import models
from support import mangled, scratch, write

from scfgkit import (
    ConfigError,
    Decoder,
    Gap,
    Grammar,
    Rule,
    RuleError,
    ScfgkitError,
    compile_grammar,
    convert,
    prune_scope,
    read_rules,
)

GOOD = "[X] ||| a ||| b ||| 1"
FULL = "[S] ||| [NP] de [,,2] ||| [2] of [NP,1] ||| -0.5;2 Rare=1 7 ||| 1-1 ||| Equivalence"


def test_every_field(tmp_path):
    noun, comma = Gap("NP", 0), Gap(",", 1)
    ppdb = "[NP/NN] ||| the ||| this ||| -logp(e2|e1)=1.5 Sim=NA"
    assert list(read_rules(write(tmp_path / "rules", "# a comment", FULL, ppdb))) == [
        Rule(
            "S",
            (noun, "de", comma),
            (comma, "of", noun),
            (-0.5, 2),
            ((1, 1),),
            (),
            (("Rare", 1), ("=3:2", 7)),
            "Equivalence",
            layout="hiero",
        ),
        Rule("NP/NN", ("the",), ("this",), (0, 0), sparse=(("-logp(e2|e1)", 1.5),), layout="hiero"),
    ]


def test_cdec_counts_named_features_when_it_numbers_bare_ones_and_joshua_does_not(tmp_path):
    rules = write(tmp_path / "rules", "[X] ||| a ||| b ||| 1 Name=2 3")
    cdec, joshua = (Decoder(rules, dialect=dialect).translate("a").features for dialect in ("cdec", "joshua"))
    assert [cdec[name] for name in ("PhraseModel_0", "Name", "PhraseModel_2")] == [(1,), (2,), (3,)]
    assert [joshua[name] for name in ("PhraseModel_0", "Name", "PhraseModel_1")] == [(-1,), (2,), (-3,)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("[X] ||| a", "a field is missing"),
        ("a [X] ||| b [X] ||| 1", "must be one label"),
        ("[X] ||| a [X,1] ||| [X,2] ||| 1", "number of a source gap"),
        ("[X] ||| a [X,1] ||| [Y,1] ||| 1", "another label"),
        ("[X] ||| a ||| b ||| F=inf", "not a finite number"),
        ("[X] ||| a ||| b ||| F=0,5", "decimal point"),
        ("[X] ||| a ||| b ||| =5", "has no name"),
        ("[X] ||| a ||| b ||| 1 ||| 3-0", "outside the rule"),
    ],
)
def test_a_bad_rule_is_named(tmp_path, line, cause):
    with pytest.raises(RuleError, match=f"rules:2: .*{cause}"):
        list(read_rules(write(tmp_path / "rules", GOOD, line, GOOD)))


def test_one_rule_with_very_many_scores_does_not_inflate_the_others(tmp_path):
    rules = write(tmp_path / "rules", GOOD, "[X] ||| c ||| d ||| " + "0 " * 5000 + "7")
    assert len(next(read_rules(rules)).scores) == 1001
    assert Decoder(rules).translate("c").features["PhraseModel_5000"] == (7,)


def test_layouts_do_not_share_a_store(tmp_path):
    tables = [write(tmp_path / "hiero", GOOD), write(tmp_path / "moses", "a [X] ||| b [X] ||| 1")]
    with pytest.raises(RuleError, match="moses: the Moses and Hiero layouts"):
        compile_grammar(tables, tmp_path / "store")


def test_scope_pruning(tmp_path):
    table = write(tmp_path / "rules", FULL, "[X] ||| [A] [B] [C] ||| [3] [2] [1]")
    assert prune_scope(table, tmp_path / "out").scopes == {2: 1, 4: 1}
    assert (tmp_path / "out").read_text() == f"{FULL}\n"


def test_thousands_of_feature_names_score_the_same_from_a_store(tmp_path):
    lines = [
        f"[X] ||| a ||| w{r} ||| " + " ".join(f"f{r * 300 + k}={k % 7 - 2.5}" for k in range(300)) for r in range(12)
    ]
    weights = {f"f{number}": number % 11 / 4 for number in range(3600)}
    expected = {f"w{r}": sum(weights[f"f{r * 300 + k}"] * (k % 7 - 2.5) for k in range(300)) for r in range(12)}
    compile_grammar(write(tmp_path / "rules", *lines), tmp_path / "store")
    for path in (tmp_path / "rules", tmp_path / "store"):
        assert {found.text: found.score for found in Decoder(path, weights=weights).n_best("a", 20)} == expected


@given(st.lists(mangled(FULL, " |[],=;#-1X\0é"), max_size=6))
def test_mangled_rules_are_refused_or_stored_whole(lines):
    with scratch() as folder:
        table = write(folder / "rules", *[FULL] * 7, *lines)
        with suppress(ScfgkitError):
            list(read_rules(table))
        compile_grammar(table, folder / "store", skip_bad=True)
        assert Counter(Grammar(folder / "store")) == Counter(read_rules(table, skip_bad=True))
        assert [rule.properties for rule in Grammar(folder / "store")].count("Equivalence") >= 7


def test_conversion_worked_out_by_hand(tmp_path):
    moses = write(
        tmp_path / "moses", "[X][A] de [X][B] [X] ||| [X][B] of [X][A] [S] ||| 1 0 ||| 0-2 1-1 2-0 ||| ||| f 2"
    )
    for dialect, scores in [("cdec", "0 -100"), ("joshua", "0 100")]:
        convert(moses, tmp_path / dialect, dialect)
        assert (
            tmp_path / dialect
        ).read_text() == f"[S] ||| [A,1] de [B,2] ||| [B,2] of [A,1] ||| {scores} f=2 ||| 1-1\n"
        convert(tmp_path / dialect, tmp_path / "back", "moses", source=dialect)
        assert list(read_rules(tmp_path / "back")) == list(read_rules(moses))


@given(model=models())
def test_converted_grammars_translate_the_same(model):
    with scratch() as folder:
        compile_grammar(write(folder / "rules", *(rule.line() for rule in model.tables[0])), folder / "first")
        results, previous, source = [], folder / "first", None
        for number, dialect in enumerate(["moses", "joshua", "cdec", "moses"]):
            assert convert(previous, folder / str(number), dialect, source=source) == len(model.tables[0])
            previous, source = folder / str(number), dialect
            found = Decoder(previous, dialect=dialect, table_limit=0).n_best(model.input(), 20)
            results.append([translation.score for translation in found])
    assert results[0] and all(scores == pytest.approx(results[0], abs=1e-5) for scores in results)


@pytest.mark.parametrize(
    ("line", "source", "error", "message"),
    [
        (GOOD, None, ConfigError, "--from cdec or --from joshua"),
        (GOOD, "moses", ConfigError, "Hiero layout"),
        ("[X] ||| [X,1] twice ||| [X,1] [X,1]", None, RuleError, "rule 1 .*twice or not at all"),
        (f"[X] ||| a ||| b ||| {-math.log(1e-60)}", "joshua", RuleError, "can't hold the value"),
    ],
)
def test_what_cannot_be_converted(tmp_path, line, source, error, message):
    with pytest.raises(error, match=message):
        convert(write(tmp_path / "rules", line), tmp_path / "out", "moses", source=source)
    assert not (tmp_path / "out").exists()
