import itertools
import json
import math
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, TOY, run, scratch, write

from scfgkit import ConfigError, Decoder, Gap, Rule, compile_grammar, sample
from scfgkit.sampling import label_index, random_derivations

DRAWS = 3000


@st.composite
def rules(draw):
    gaps = [Gap(label, index) for index, label in enumerate(draw(st.lists(st.sampled_from("SSAD"), max_size=2)))]
    source = [*draw(st.lists(st.sampled_from("ab"), max_size=1)), *gaps]
    target = draw(st.lists(st.sampled_from([*gaps, "x", "y"]), max_size=3))
    sparse = draw(st.sampled_from([(), (("f", 1.0),)]))
    score = draw(st.sampled_from([-2.0, 0.0, 0.5, 30.0]))
    return Rule(draw(st.sampled_from("SA")), tuple(source), tuple(target), (score,), sparse=sparse, layout="hiero")


def brute_force(grammar, label, depth):
    """The chance of each pair, by listing every derivation of at most this depth."""
    chances = Counter()
    weights = [(rule, math.exp(rule.scores[0] - len(rule.sparse))) for rule in grammar if rule.lhs == label and depth]
    for rule, weight in weights:
        options = [brute_force(grammar, gap.label, depth - 1).items() for gap in rule.source if isinstance(gap, Gap)]
        for children in itertools.product(*options):
            pair = tuple(
                " ".join(" ".join(children[s.index][0][i] if isinstance(s, Gap) else s for s in side).split())
                for i, side in enumerate((rule.source, rule.target))
            )
            chances[pair] += weight / sum(w for _, w in weights) * math.prod(chance for _, chance in children)
    return chances


def assert_drawn_by(chances, pairs):
    counts = Counter(pairs)
    assert counts.keys() <= chances.keys()
    for pair, chance in chances.items():
        share = chance / chances.total()
        assert abs(counts[pair] - DRAWS * share) <= 2 + 4.5 * math.sqrt(DRAWS * share * (1 - share)), pair


@settings(max_examples=25)
@given(st.lists(rules(), min_size=4, max_size=8), st.sampled_from([3, 3, 2, 1]), st.sampled_from([1, 100]))
def test_the_distribution_against_brute_force(grammar, depth, rules_per_scan):
    with scratch() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(label_index, "RULES_PER_SCAN", rules_per_scan)
        compile_grammar(grammar, folder / "store")
        options = {"label": "S", "max_depth": depth, "weights": {"f": -1}}
        if chances := brute_force(grammar, "S", depth):
            assert_drawn_by(chances, sample(folder / "store", DRAWS, **options))
        else:
            with pytest.raises(ConfigError, match=r"no derivation of (any )?depth|no rule has the label"):
                sample(folder / "store", 1, **options)


def test_moses_probabilities_and_joshuas_costs(tmp_path):
    chances = Counter({("a", "b"): 3, ("a", "c"): 1})
    moses = write(tmp_path / "moses", "a [X] ||| b [X] ||| 0.9 0.4", "<s> a [X] ||| <s> c [X] ||| 0.1 0.4")
    assert_drawn_by(chances, sample(moses, DRAWS))  # the geometric means are 0.6 and 0.2
    joshua = write(tmp_path / "joshua", "[X] ||| a ||| b ||| 1", f"[X] ||| a ||| c ||| {1 + math.log(3)}")
    assert_drawn_by(chances, sample(joshua, DRAWS, dialect="joshua"))


def test_a_source_side_whose_rules_fill_many_records(tmp_path):
    lines = [f"[S] ||| a [N,1] ||| {number} [1] ||| {-50 * (number % 9999 != 7)}" for number in range(30_000)]
    grammar = write(tmp_path / "rules", *lines, "[N] ||| b ||| c ||| 0")
    assert_drawn_by(Counter({("a b", f"{number} c"): 1 for number in (7, 10_006, 20_005)}), sample(grammar, DRAWS))


def test_the_seed_alone_decides(monkeypatch):
    pairs = list(sample(TOY / "rules", 50, seed=7))
    assert pairs[:2] == [("dans", "in"), ("ne voit pas ne dort pas", "does not see does not sleep")]  # as released
    assert pairs != list(sample(TOY / "rules", 50, seed=8))
    assert run("sample", TOY / "rules", "-n", 20, "--seed", 7).stdout.splitlines() == list(
        map(" ||| ".join, pairs[:20])
    )
    monkeypatch.setattr(random_derivations, "MAX_RULES", 60)
    assert pairs == list(sample(TOY / "rules", 50, seed=7))


def test_the_start_label(tmp_path):
    def start(*labels):
        lines = [f"[{lhs}] ||| {gap and f'[{gap},1]'} a ||| {lhs} ||| 0" for lhs, gap in labels]
        return next(sample(write(tmp_path / "rules", *lines), 1))[1]

    assert start(("S", ""), ("root", "S"), ("Other", "")) == "root"
    assert start(("B", ""), ("B", "B"), ("Query", "B")) == "Query"
    assert start(("A", ""), ("B", ""), ("B", "")) == "B"


@pytest.mark.parametrize("rule", ["[{0}] ||| [{1},1] [{1},2] ||| [1] [2]", "[{0}] ||| [{1},1] ||| [1] [1]"])
def test_a_sample_that_doubles_without_end_is_refused(tmp_path, monkeypatch, rule):
    monkeypatch.setattr(random_derivations, "MAX_RULES", 1000)
    lines = [rule.format(f"L{level}", f"L{level + 1}") for level in range(60)]
    with pytest.raises(ConfigError, match="lower the maximum depth"):
        list(sample(write(tmp_path / "rules", *lines, "[L60] ||| a ||| b"), 3, max_depth=100))


def test_the_worked_example_writes_pairs_that_the_grammar_derives(tmp_path):
    folder = ROOT / "examples" / "generation"
    subprocess.run([sys.executable, folder / "generate.py", tmp_path], check=True, capture_output=True)
    decoder = Decoder(folder / "robot.scfg")
    lines = (tmp_path / "test.jsonl").read_text().splitlines()
    assert len(lines) == 100
    for line in lines:
        request, program = json.loads(line).values()
        assert decoder.translate(request).text == program
