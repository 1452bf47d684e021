"""A joshua.config, in old or new spellings, as a Model, scored as Joshua scores it."""

import math
import os
import re
from functools import partial
from typing import NamedTuple

from scfgkit.config.config import Config, ConfigText, RunSettings, candidates, warn
from scfgkit.config.entries import PRUNES, REPORTS, Entries
from scfgkit.files.lines import OFF, Line, read_lines
from scfgkit.files.reading import Progress, no_progress, split_words
from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.reserved import JOSHUA
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.defaults import LN_10
from scfgkit.model.glue import GlueRule, glue_rules, glue_table
from scfgkit.model.model import (
    SENTENCE_START,
    CopyRules,
    LanguageModel,
    Limits,
    Model,
    Naming,
    WordPenalty,
)
from scfgkit.model.tables import numbered_table, with_all_features
from scfgkit.store.cache import open_grammar
from scfgkit.store.manifest import MANIFEST

OOV_PENALTY = -100.0
_HARMLESS = """
    v c config amortize filter-grammar cached-rules-size no-dot-chart maxlen moses reordering-limit true-oovs-only
    server-type server-port use-sent-specific-tm add-combined-cost use-kenlm useCubePrune regexp-grammar
    rescore-forest-weight fragment-map use-kbest-hg
"""
_PRUNING = """
    useBeamAndThresholdPrune fuzz1 fuzz2 max-n-items max-n-rules relative-threshold forest-pruning
    forest-pruning-threshold
"""
_REPORTS = """
    include-align-index use-tree-nbest n-best-list show-weights save-disk-hg visualize-hypergraph dump-hypergraph
"""
_MUST_BE_OFF = "parse segment-oovs constrain-parse use-pos-labels rescore-forest source-annotations fuzzy-matching"
_KEY = r"[ \t]+-([A-Za-z]\w*)(?=[ \t]|$)"
_LM_ARGUMENTS = {"lm_type", "lm_order", "lm_file", "minimizing", "oov_feature"}
_FUNCTIONS = {
    "LanguageModel": _LM_ARGUMENTS,
    "StateMinimizingLanguageModel": _LM_ARGUMENTS,
    "WordPenalty": {"value"},
    "PhrasePenalty": {"owner"},
    "OOVPenalty": set(),
    "SourcePath": set(),
}


class _Function(NamedTuple):
    name: str
    arguments: dict[str, Line]
    line: Line


class _Grammar(NamedTuple):
    owner: str
    max_span: int  # With -1, a rule may cover any span that begins at the start of the sentence.
    path: str


def read_joshua_config(text: ConfigText, progress: Progress = no_progress) -> Config:
    text.dialect, settings = "joshua", Entries(text, lambda key: re.sub("[-_]", "", key).lower())
    settings.add_pairs(line for line in text.lines if "=" in line.text)
    for key in split_words(_MUST_BE_OFF):
        settings.allow_only(key, OFF, "remove it")
    settings.allow_only("search", ("cky",), "only chart decoding is supported")
    settings.allow_only("input-type", ("plain",), "give plain text")
    if not settings.all("tm"):
        text.refuse(Line("", text.path), "there is no `tm =` line, so no grammar")
    grammars = [each for line in settings.all("tm") if (each := text.attempt(partial(_grammar, line, text), None))]
    readers = [partial(_old_lm, line) for line in settings.all("lm")]
    readers += [partial(_function, line) for line in settings.all("feature-function")]
    functions = [function for read in readers if (function := text.attempt(read, None))]
    functions.sort(key=lambda function: function.line.number or 0)
    lms = [(each, text.locate(each.arguments["lm_file"])) for each in functions if "lm_file" in each.arguments]
    used = {function.name: function for function in functions}
    goal, default = settings.label("goal-symbol", "GOAL"), settings.label("default-non-terminal", "X")
    table_limit = settings.count("num-translation-options", 20)
    limits = Limits(settings.count("pop-limit", 100), 0, 0, beam_threshold=None)
    labels = settings.one("oov-list")
    copy_rules = CopyRules(
        ("OOVPenalty", 0) if "OOVPenalty" in used else None,
        text.attempt(partial(_oov_list, labels, text), ()) if labels else ((default, OOV_PENALTY),),
        for_every_word=True,
        suffix="_OOV" if settings.flag("mark-oovs") else "",
        lm_sees_mark=True,
    )
    inputs = InputForms(
        lattices=settings.flag("lattice-decoding"),
        segments=True,
        has_references=True,
        arc_score="SourcePath" if "SourcePath" in used else None,
        respelling=JOSHUA,
        lowercases=settings.flag("lowercase"),
        projects_case=settings.flag("project-case") and settings.flag("lowercase"),
    )
    text.add_weight_files([*settings.all("weights-file"), *settings.all("weight-file")])
    text.add_weights(line.words() for line in text.lines if "=" not in line.text)
    threads = settings.one("threads", "num-parallel-decoders")
    run = RunSettings(
        threads=text.attempt(threads.to_count, 1) or 1 if threads else 1,
        input_file=settings.input_file("input-file"),
        n_best=settings.count("top-n", 1) or 1,
        distinct=settings.flag("use-unique-nbest", True),
    )
    if (line := settings.one("output-format")) and (field := re.search("%[^isfc]", line.text)):
        warn(line, f"{field[0]} in output-format {REPORTS}; see `scfgkit decode --format`")
    settings.ignore(_PRUNING, PRUNES)
    settings.ignore(_REPORTS, REPORTS)
    settings.finish(_HARMLESS)

    penalised = used["PhrasePenalty"].arguments.get("owner", Line("pt")).text if "PhrasePenalty" in used else None
    tables = [
        numbered_table(
            path,
            open_grammar(path, progress=progress),
            Naming(f"tm_{owner}_", sign=-1, numbers_named=False),
            max_span=max(max_span, 0),
            table_limit=table_limit,
            only_start=0 if max_span < 0 else None,
            rule_penalty=("PhrasePenalty", 0) if owner == penalised else None,
        )
        for owner, max_span, path in grammars
    ]
    if all(grammar.owner != "glue" for grammar in grammars):
        rules = glue_rules(goal, [default], [GlueRule((SENTENCE_START,))])
        tables.append(glue_table(goal, rules, ("tm_glue_0", 0), only_start=0))
    model = Model(
        tables=tuple(tables),
        weights={},
        dense=(),
        copy_rules=copy_rules,
        language_models=tuple(_language_model(*lm, f"lm_{index}") for index, lm in enumerate(lms)),
        word_penalty=_word_penalty(used["WordPenalty"]) if "WordPenalty" in used else None,
        goal=goal,
        limits=limits,
        inputs=inputs,
    )
    return text.config(with_all_features(model), run)


def _grammar(line: Line, text: ConfigText) -> _Grammar:
    kind, arguments = line.arguments(_KEY)
    if not arguments:  # The old spelling has positional arguments.
        kind, *values = line.words(4) or [line]
        arguments = dict(zip(("owner", "maxspan", "path"), values, strict=False))
    if kind.text not in ("thrax", "hiero", "samt"):
        raise line.error(f"tm = {kind.text} is not implemented: only thrax, hiero and samt grammars are")
    if arguments.keys() != {"owner", "maxspan", "path"}:
        raise line.error("expected `tm = thrax -owner NAME -maxspan N -path FILE` or `tm = thrax NAME N FILE`")
    path, span = text.locate(arguments["path"]), arguments["maxspan"]
    if os.path.isdir(path) and not os.path.exists(os.path.join(path, MANIFEST)):
        raise line.error(f"tm: {path} is a packed grammar; name the text grammar it was packed from")
    return _Grammar(arguments["owner"].text, -1 if span.text == "-1" else span.to_count(), path)


def _function(line: Line) -> _Function:
    head, arguments = line.arguments(_KEY)
    name = head.text.removesuffix("FF")
    if name not in _FUNCTIONS:
        raise line.error(f"feature-function = {name} is not implemented; remove it and its weights")
    if extra := sorted(arguments.keys() - _FUNCTIONS[name]):
        raise line.error(f"the argument -{' and -'.join(extra)} of {name} is unknown or not implemented")
    if name.endswith("LanguageModel") and "lm_file" not in arguments:
        raise line.error(f"{name} needs -lm_file")
    return _Function(name, arguments, line)


def _old_lm(line: Line) -> _Function:
    if len(words := line.words(6)) != 6:
        raise line.error("expected `lm = TYPE ORDER LEFT_STATE RIGHT_STATE CEILING FILE`")
    return _Function("LanguageModel", {"lm_order": words[1], "lm_file": words[5]}, line)


def _language_model(function: _Function, path: str, name: str) -> LanguageModel:
    ngrams, order = NgramModel(path), function.arguments.get("lm_order")
    if order and order.to_count() < ngrams.order:
        raise order.error(f"lm_order is below the model's order of {ngrams.order}, which is not implemented; raise it")
    return LanguageModel(ngrams, (name, 0), 1, (f"{name}_oov", 0) if "oov_feature" in function.arguments else None)


def _word_penalty(function: _Function) -> WordPenalty:
    value = function.arguments["value"].to_float() if "value" in function.arguments else -1 / LN_10
    return WordPenalty(("WordPenalty", 0), value, counts_markers=True)


def _oov_list(line: Line, text: ConfigText) -> tuple[tuple[str, float], ...]:
    """The labels of unknown words with their log probabilities, from the line or from a file that it names."""
    words = line.words()
    if len(words) == 1 or (words and any(map(os.path.isfile, candidates(line)))):
        if not (path := text.locate(line)):
            return ()
        words = [word for entry in read_lines(path, comments=False) for word in entry.words()]
    if not words or len(words) % 2 or min(map(Line.to_float, words[1::2])) <= 0:
        raise line.error("oov-list takes pairs of a label and its probability, or a file of them")
    pairs = zip(words[::2], words[1::2], strict=True)
    return tuple((label.text.strip("[]"), math.log(probability.to_float())) for label, probability in pairs)
