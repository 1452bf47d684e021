"""The default search against the exact one, on models where its beams must prune."""

from dataclasses import replace
from random import Random

import pytest
from agreement import close
from ambiguous import ambiguous_model
from engines import from_config
from support import TOY, run, write

from scfgkit import ConfigError, Decoder
from scfgkit.search.grouping import schedule

SEEDS = range(30)


@pytest.fixture(autouse=True)
def keep_beams_on_small_problems(monkeypatch):
    monkeypatch.setattr(schedule, "MIN_STEPS", 0)


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    """Each is a configuration and a sentence."""
    models = [ambiguous_model(Random(seed), 3) for seed in SEEDS]
    return [(model.write(tmp_path_factory.mktemp("model")), model.input()) for model in models]


def best_scores(problems, **options):
    return [Decoder.from_config(config, **options).translate(sentence).score for config, sentence in problems]


@pytest.mark.parametrize(("search", "efforts"), [("grouping", [0.001, 1, 1000]), ("cube", [0.001, 0.01, 1000])])
def test_more_effort_leaves_fewer_search_errors(problems, search, efforts):
    optima = best_scores(problems, search="exact")
    low, middle, high = (best_scores(problems, search=search, effort=effort) for effort in efforts)
    assert all(score <= optimum + 1e-4 for score, optimum in zip(low + middle, optima * 2, strict=True))
    assert sum(low) < sum(middle)
    assert high == [close(optimum) for optimum in optima]


def test_lists_hold_nearly_all_of_the_true_best(problems):
    held = total = 0
    for config, sentence in problems:
        true = Decoder.from_config(config, search="exact").n_best(sentence, 50, distinct=True)
        found = Decoder.from_config(config).n_best(sentence, 50, distinct=True)
        assert len(found) == len(true)
        held += sum(entry.score > true[-1].score - 1e-4 for entry in found)
        total += len(true)
    assert held > 0.9 * total


def test_the_beams_scale_with_the_weights(problems):
    """A power of two changes no rounding, and the beam threshold is too wide to matter at either scale."""
    for config, sentence in problems:
        usual = Decoder.from_config(config, beam_threshold=1e-300, effort=0.001)
        weights = {name: [4 * value for value in values] for name, values in usual.weights.items()}
        scaled = Decoder.from_config(config, beam_threshold=1e-300, effort=0.001, weights=weights)
        assert scaled.translate(sentence).score == close(4 * usual.translate(sentence).score)


def test_a_list_that_the_beam_threshold_cuts_short_keeps_the_beams(problems):
    """Searching without them would take a hundred times as long."""
    model = from_config(problems[0][0]).model
    searches = schedule.Schedule(model, length=10, effort=1, wanted=100, has_beams=True)
    assert searches.n == 1
    assert searches.widen(found=1, steps=5000, has_pruned=True)
    assert searches.n == 100
    before = searches.pruning
    assert searches.widen(found=9, steps=5000, has_pruned=True)
    assert searches.pruning.beams == before.beams
    assert replace(searches.pruning, stack_beam=before.stack_beam, first_pass=before.first_pass) == before
    assert searches.pruning.stack_beam == float("inf")
    assert not searches.widen(found=100, steps=5000, has_pruned=True)


@pytest.mark.parametrize("effort", [0, -1, float("nan"), float("inf"), "2"])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(ConfigError, match="effort"):
        Decoder.from_config(TOY / "moses.ini", effort=effort)


def test_the_flag_multiplies_the_pop_limit_of_cube_pruning(tmp_path):
    rules = write(tmp_path / "rules", *(f"[X] ||| a ||| w{rank} ||| {-rank}" for rank in range(9)))
    done = run("decode", rules, "--search", "cube", "--pop-limit", 2, "--effort", 3, "--n-best", 9, stdin="a\n")
    assert [line.split(" ||| ")[1] for line in done.stdout.splitlines()] == [f"w{rank}" for rank in range(6)]
