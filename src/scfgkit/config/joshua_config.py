"""A joshua.config, in old or new spellings, as a Model, scored as Joshua scores it."""

import math
import os
import re
from typing import NamedTuple

from scfgkit.config.config import Config, RunSettings, locate
from scfgkit.config.settings import Settings
from scfgkit.errors import ConfigError
from scfgkit.files.lines import OFF, Line, read_lines
from scfgkit.files.reading import Progress, split_words
from scfgkit.inputs.forms import InputForms
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.defaults import LN_10
from scfgkit.model.model import (
    SENTENCE_END,
    SENTENCE_START,
    CopyRules,
    LanguageModel,
    Limits,
    Model,
    Naming,
    WordPenalty,
    with_files,
)
from scfgkit.model.tables import Side, glue_table, numbered_table, with_all_features
from scfgkit.model.weights import parse_weights, with_weights
from scfgkit.rules.rule import Gap
from scfgkit.store.cache import open_grammar
from scfgkit.store.manifest import MANIFEST

OOV_PENALTY = -100.0
HARMLESS = split_words("""
    v c config output-format include-align-index amortize filter-grammar cached-rules-size no-dot-chart maxlen moses
    reordering-limit true-oovs-only server-type server-port use-sent-specific-tm add-combined-cost use-tree-nbest
    use-kenlm useCubePrune useBeamAndThresholdPrune regexp-grammar rescore-forest-weight fragment-map n-best-list
""")
MUST_BE_OFF = split_words(
    "parse segment-oovs constrain-parse use-pos-labels rescore-forest source-annotations project-case"
)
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
    arguments: dict[str, str]
    line: Line


class _Grammar(NamedTuple):
    owner: str
    max_span: int  # -1: any width, but only from the start
    path: str


def read_joshua_config(lines: list[Line], progress: Progress | None = None) -> Config:
    settings = Settings([line for line in lines if "=" in line.text], lambda key: re.sub("[-_]", "", key).lower())
    for key in MUST_BE_OFF:
        settings.allow_only(key, OFF, "remove it")
    settings.allow_only("search", ("cky",), "only chart decoding is supported")
    settings.allow_only("input-type", ("plain",), "give plain text")
    grammars = [_grammar(line) for line in settings.all("tm")]
    if not grammars:
        raise ConfigError("there is no `tm =` line, so no grammar", lines[0].path)
    functions = [*map(_old_lm, settings.all("lm")), *map(_function, settings.all("feature-function"))]
    functions.sort(key=lambda function: function.line.number or 0)
    used = {function.name: function for function in functions}
    goal, default = settings.label("goal-symbol", "GOAL"), settings.label("default-non-terminal", "X")
    table_limit = settings.count("num-translation-options", 20)
    limits = Limits(settings.count("pop-limit", 100), 0, 0, beam_threshold=None)
    copy_rules = CopyRules(
        ("OOVPenalty", 0) if "OOVPenalty" in used else None,
        _oov_list(line) if (line := settings.last("oov-list")) else ((default, OOV_PENALTY),),
        for_every_word=True,
        suffix="_OOV" if settings.flag("mark-oovs") else "",
        lm_sees_mark=True,
    )
    inputs = InputForms(
        lattices=settings.flag("lattice-decoding"),
        segments=True,
        has_references=True,
        arc_score="SourcePath" if "SourcePath" in used else None,
        replacements=(("[", "-lsb-"), ("]", "-rsb-"), ("|", "-pipe-")),
        lowercases=settings.flag("lowercase"),
    )
    files = [*settings.all("weights-file"), *settings.all("weight-file")]
    weights = [entry for file in files for entry in read_lines(locate(file.text, file))]
    weights += [line for line in lines if "=" not in line.text]
    threads, source = settings.last("threads", "num-parallel-decoders"), settings.last("input-file")
    run = RunSettings(
        threads=threads.to_count(threads.text) or 1 if threads else 1,
        input_file=locate(source.text, source) if source else None,
        n_best=settings.count("top-n", 1) or 1,
        distinct=settings.flag("use-unique-nbest", True),
    )
    settings.refuse_the_rest(HARMLESS)

    penalised = used["PhrasePenalty"].arguments.get("owner", "pt") if "PhrasePenalty" in used else None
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
        sides: list[tuple[Side, float]] = [
            ((SENTENCE_START,), 0.0),
            ((Gap(goal, 0), Gap(default, 1)), 1.0),
            ((Gap(goal, 0), SENTENCE_END), 0.0),
        ]
        tables.append(glue_table(goal, sides, ("tm_glue_0", 0), only_start=0))
    lms = [function for function in functions if function.name.endswith("LanguageModel")]
    model = Model(
        tables=tuple(tables),
        weights={},
        dense=(),
        copy_rules=copy_rules,
        language_models=tuple(_language_model(function, f"lm_{index}") for index, function in enumerate(lms)),
        word_penalty=_word_penalty(used["WordPenalty"]) if "WordPenalty" in used else None,
        goal=goal,
        limits=limits,
        inputs=inputs,
    )
    files += [line for line in settings.all("oov-list")[-1:] if len(split_words(line.text)) == 1]
    read = [*(each.path for each in grammars), *(lm.ngrams.path for lm in model.language_models)]
    model = with_files(model, [lines[0].path, *read, *(locate(file.text, file) for file in files)])
    return Config(with_weights(with_all_features(model), parse_weights(weights)), run)


def _split_arguments(line: Line) -> tuple[str, dict[str, str]]:
    """`name -key value -key value`. A value runs up to the next key, so a path may hold spaces."""
    name, *pairs = re.split(r"[ \t]+-([A-Za-z]\w*)(?=[ \t]|$)", line.text)
    return name, {key: value.strip(' \t"') for key, value in zip(pairs[::2], pairs[1::2], strict=True)}


def _grammar(line: Line) -> _Grammar:
    kind, arguments = _split_arguments(line)
    if not arguments:  # the old spelling
        kind, *values = re.split(r"[ \t]+", line.text, maxsplit=3)
        arguments = dict(zip(("owner", "maxspan", "path"), values, strict=False))
    if kind not in ("thrax", "hiero"):
        raise line.error(f"tm = {kind} is not implemented: only thrax and hiero grammars are")
    if arguments.keys() != {"owner", "maxspan", "path"}:
        raise line.error("expected `tm = thrax -owner NAME -maxspan N -path FILE` or `tm = thrax NAME N FILE`")
    path = locate(arguments["path"], line)
    if os.path.isdir(path) and not os.path.exists(os.path.join(path, MANIFEST)):
        raise line.error(f"tm: {path} is a packed grammar; name the text grammar it was packed from")
    return _Grammar(
        arguments["owner"], -1 if arguments["maxspan"] == "-1" else line.to_count(arguments["maxspan"]), path
    )


def _function(line: Line) -> _Function:
    name, arguments = _split_arguments(line)
    name = name.removesuffix("FF")
    if name not in _FUNCTIONS:
        raise line.error(f"feature-function = {name} is not implemented; remove it and its weights")
    if extra := sorted(arguments.keys() - _FUNCTIONS[name]):
        raise line.error(f"the argument -{extra[0]} of {name} is unknown or not implemented")
    return _Function(name, arguments, line)


def _old_lm(line: Line) -> _Function:
    words = re.split(r"[ \t]+", line.text, maxsplit=5)
    if len(words) != 6:
        raise line.error("expected `lm = TYPE ORDER LEFT_STATE RIGHT_STATE CEILING FILE`")
    return _Function("LanguageModel", {"lm_order": words[1], "lm_file": words[5]}, line)


def _language_model(function: _Function, name: str) -> LanguageModel:
    _, arguments, line = function
    if not arguments.get("lm_file"):
        raise line.error(f"{function.name} needs -lm_file")
    ngrams = NgramModel(locate(arguments["lm_file"], line))
    if line.to_count(arguments.get("lm_order", str(ngrams.order))) < ngrams.order:
        raise line.error(f"lm_order is below the model's order of {ngrams.order}, which is not implemented; raise it")
    return LanguageModel(ngrams, (name, 0), 1, (f"{name}_oov", 0) if "oov_feature" in arguments else None)


def _word_penalty(function: _Function) -> WordPenalty:
    value = function.line.to_float(function.arguments["value"]) if "value" in function.arguments else -1 / LN_10
    return WordPenalty(("WordPenalty", 0), value, counts_markers=True)


def _oov_list(line: Line) -> tuple[tuple[str, float], ...]:
    """Labels and their probabilities, on the line or in a file."""
    words = split_words(line.text)
    if len(words) == 1:
        words = [
            word for entry in read_lines(locate(line.text, line), comments=False) for word in split_words(entry.text)
        ]
    if not words or len(words) % 2 or min(map(line.to_float, words[1::2])) <= 0:
        raise line.error("oov-list takes pairs of a label and its probability, or a file of them")
    return tuple((label.strip("[]"), math.log(float(p))) for label, p in zip(words[::2], words[1::2], strict=True))
