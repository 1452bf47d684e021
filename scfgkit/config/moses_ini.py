"""A moses.ini as a Model, scored as Moses's chart decoder scores it."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from scfgkit.config.config import Config, RunSettings
from scfgkit.config.moses_features import TABLES, Feature, faults_of, parse_features
from scfgkit.config.moses_old_style import OLD_SECTIONS, old_style_features
from scfgkit.config.moses_sections import HARMLESS, Sections
from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import STANDARD_STREAM, Progress, no_progress
from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.markup import XmlInput
from scfgkit.inputs.reserved import MOSES_TABLE, Respelling
from scfgkit.lm.ngrams import NgramModel
from scfgkit.lm.spellings import known_spelling
from scfgkit.log import logger
from scfgkit.model.defaults import LN_10
from scfgkit.model.goal import own_goal
from scfgkit.model.model import CopyRules, LanguageModel, Limits, Model, Naming, Slot, Table, WordPenalty
from scfgkit.model.tables import starts_a_rule
from scfgkit.model.weights import check_length
from scfgkit.rules.scores import MIN_LOG_PROBABILITY, log_probability
from scfgkit.store.cache import open_grammar
from scfgkit.text.language import Language
from scfgkit.text.moses_tokeniser import MosesLanguage


def read_moses_ini(sections: Sections, progress: Progress = no_progress) -> Config:
    text = sections.text
    _read_weights(sections)
    features = _features(sections)
    spans = _span_limits(sections, [feature for feature in features if feature.is_table])
    features = [feature for feature in features if not faults_of(feature)]
    rule_features = tuple(
        text.rule_feature(f.line, f.kind, f.string("argument")) for f in features if f.is_rule_feature
    )
    features = [feature for feature in features if not feature.is_rule_feature]
    features.sort(key=lambda feature: feature.kind != "KENLM")  # Moses lists the language model first.
    counts_oovs = sections.flag("lmodel-oov-feature")
    sizes = {f.name: size for f in features if (size := text.attempt(partial(_size, f, counts_oovs), -1)) >= 0}
    for weight in text.weights:
        text.attempt(partial(check_length, weight, sizes.get(weight.name, len(weight.values))), None)
    paths = {f.name: text.locate(f.arguments["path"]) for f in features if "path" in f.arguments}
    slots: dict[str, Slot] = {feature.kind: (feature.name, 0) for feature in features}
    label = next((word.text for word in sections.words("non-terminals")), "X")
    copy_rules = _copy_rules(sections, label, slots.get("UnknownWordPenalty"), slots.get("PhrasePenalty"))
    run, limits, delimiter = _run_settings(sections), _limits(sections), sections.string("factor-delimiter", "|")
    load_inputs = _input_forms(sections, label, delimiter)
    sections.finish(HARMLESS)

    language_models = tuple(
        LanguageModel(NgramModel(paths[f.name]), (f.name, 0), LN_10, (f.name, 1) if sizes[f.name] == 2 else None)
        for f in features
        if f.kind == "KENLM"
    )
    tables = tuple(
        replace(_table(f, paths[f.name], progress), max_span=spans[f.name], rule_penalty=slots.get("PhrasePenalty"))
        for f in features
        if f.kind in TABLES
    )
    goal, has_glue = own_goal(tables), any(table.starts_sentences for table in tables)
    if not (has_glue or goal):
        logger.warning(
            "%s: no table has a rule that starts with <s>, so nothing will parse; add a glue table", text.path
        )
    inputs = replace(load_inputs(), is_whole=partial(starts_a_rule, [table.store for table in tables]))
    model = Model(
        tables=tables,
        weights={name: (1.0,) * size for name, size in sizes.items()},
        dense=tuple(sizes),
        copy_rules=copy_rules,
        language_models=language_models,
        spell_for_lm=partial(known_spelling, [lm.ngrams for lm in language_models]) if inputs.languages else None,
        word_penalty=WordPenalty(slots["WordPenalty"], -1, counts_markers=True) if "WordPenalty" in slots else None,
        rule_features=rule_features,
        default_goal=None if has_glue else goal,
        applies_unary=goal is not None,
        inputs=inputs,
        limits=limits,
        unlisted=frozenset(f.name for f in features if not f.flag("tuneable", f.kind != "UnknownWordPenalty")),
        feature_separator="= ",
    )
    return text.config(model, run)


def _features(sections: Sections) -> list[Feature]:
    text = sections.text
    features = parse_features(sections)
    if old := next(filter(None, map(sections.header, OLD_SECTIONS)), None):
        if features or sections.all("weight"):
            text.refuse(old, f"the old-style {old.text} can't be mixed with [feature] or [weight]")
            for name in OLD_SECTIONS:
                sections.all(name)
        else:
            features, text.dialect = old_style_features(sections), "old moses"
    for feature in features:
        for fault in faults_of(feature):
            text.refuse(feature.line, fault)
    if not any(feature.is_table for feature in features):
        cause = "there is no rule table; add a PhraseDictionaryMemory line to [feature]"
        text.refuse(sections.header("feature") or Line("", text.path), cause)
    return features


def _size(feature: Feature, counts_oovs: bool) -> int:
    """The number of a feature's values."""
    if feature.kind in TABLES:
        return feature.count("num-features", 0)
    size = 1 + (feature.kind == "KENLM" and feature.flag("oov-feature", counts_oovs))
    if feature.count("num-features", size) != size:
        raise feature.line.error(f"this {feature.kind} has num-features={size}")
    return size


def _read_weights(sections: Sections) -> None:
    """Read the four sections of weights in Moses's order, in which each overrides those before it."""
    text = sections.text
    text.add_weight_files(line for line in sections.all("weight-file") if line.text)
    text.add_weights(_statements(sections.words("weight-add")))
    text.add_weights(line.words() for line in sections.all("weight") if line.text)
    text.add_weights(_statements(sections.words("weight-overwrite")))
    text.end_of_weights = next(reversed(sections.all("weight")), None)


def _statements(words: list[Line]) -> list[list[Line]]:
    """Split `A= 1 2 B= 3` before each name."""
    starts = [index for index, word in enumerate(words) if index == 0 or "=" in word.text[1:]]
    return [words[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]


def _span_limits(sections: Sections, tables: list[Feature]) -> dict[str, int]:
    """Moses pairs the nth table with the nth span limit. We take only mappings that say the same."""
    text, mapping = sections.text, sections.all("mapping")
    for index, line in enumerate(mapping):
        name = tables[index].name if index < len(tables) else None
        if " ".join(line.text.split()) not in (f"{index} T {index}", f"{index} {name}", "T 0" * (index == 0)):
            text.refuse(
                line, f"this [mapping] is not implemented: each table is a path of its own, `{index} T {index}`"
            )
    if mapping and len(mapping) != len(tables):
        text.refuse(mapping[-1], f"[mapping] names {len(mapping)} tables, but [feature] has {len(tables)}")
    limits = [text.attempt(word.to_count, 0) for word in sections.words("max-chart-span")]
    return {table.name: limit for table, limit in zip(tables, limits + [Table.max_span] * len(tables), strict=False)}


def _table(feature: Feature, path: str, progress: Progress) -> Table:
    count = feature.count("num-features", 0)
    table_limit = feature.count("table-limit", Table.table_limit)
    store = open_grammar(path, count, progress)
    if store.manifest.layout == "hiero":
        advice = "run `scfgkit convert --to moses` on it, or decode it with its own toolkit's configuration"
        raise feature.line.error(f"{path} is a cdec or Joshua grammar; {advice}")
    if store.manifest.rules and store.manifest.score_count != count:
        raise feature.line.error(
            f"num-features={count}, but the rules of {path} have {store.manifest.score_count} scores"
        )
    slots = tuple((feature.name, index) for index in range(count))
    return Table(path, store, slots, Naming(sparse_prefix=f"{feature.name}_"), table_limit=table_limit)


def _copy_rules(sections: Sections, label: str, slot: Slot | None, rule_penalty: Slot | None) -> CopyRules:
    text, values = sections.text, [(label, MIN_LOG_PROBABILITY)]
    if (line := sections.one("unknown-lhs")) and (path := text.locate(line)):
        if not (entries := read_lines(path, comments=False)):
            text.refuse(line, f"{line.text} is empty, so no unknown word could be translated")
        values = text.attempt(lambda: list(map(_unknown_label, entries)), values)
    marks = sections.string("unknown-word-prefix", "UNK"), sections.string("unknown-word-suffix", "")
    prefix, suffix = marks if sections.flag("mark-unknown") else ("", "")
    return CopyRules(
        slot,
        tuple(values),
        rule_penalty,
        for_every_word=sections.flag("always-create-direct-transopt"),
        drops=sections.flag("drop-unknown"),
        prefix=prefix,
        suffix=suffix,
    )


def _unknown_label(line: Line) -> tuple[str, float]:
    words = line.words()
    if len(words) != 2 or (probability := words[1].to_float()) < 0:
        raise line.error(f"expected a label and its probability, not {line.text!r}")
    return words[0].text, log_probability(probability)


def _input_forms(sections: Sections, label: str, delimiter: str) -> Callable[[], InputForms]:
    """A function that loads what the input is read with, to be called once the whole file is checked."""
    text, codes, files = sections.text, sections.words("tokenize"), sections.all("raw-text")
    lines = [sections.one(f"truecase-{side}") for side in ("source", "target")]
    if (header := sections.header("tokenize") or next(filter(None, lines), None)) and len(codes) != 2:
        text.refuse(header, "[tokenize] takes the codes of two languages, and truecasing needs it")
    if (header := sections.header("raw-text")) and (len(files) != 2 or codes):
        text.refuse(header, "[raw-text] takes the files of two languages, and can't stand beside [tokenize]")
    paths, truecasers = list(map(text.locate, files)), [line and text.locate(line) for line in lines]
    is_trained = sections.flag("plain-words") or bool(codes or files)
    mode = sections.string("xml-input", "pass-through").lower()
    forms = InputForms(
        trees=any(word.text == "3" for word in sections.words("inputtype")),
        strips_segments=not is_trained,
        default_label=label,
        factor_delimiter="" if is_trained else delimiter,
        respelling=MOSES_TABLE if is_trained and not (codes or files) else Respelling(),
        xml_input=cast(XmlInput, mode),
    )

    def load() -> InputForms:
        if codes:
            source, target = map(MosesLanguage, [code.text for code in codes], truecasers)
            return replace(forms, moses_languages=(source, target))
        return replace(forms, languages=(Language.load(paths[0]), Language.load(paths[1]))) if paths else forms

    return load


def _limits(sections: Sections) -> Limits:
    limits = Limits(
        pop_limit=sections.count("cube-pruning-pop-limit", Limits.pop_limit),
        rule_limit=sections.count("rule-limit", Limits.rule_limit),
        stack_limit=sections.count("stack", Limits.stack_limit),
    )
    if line := sections.one("beam-threshold"):
        if not 0 <= (threshold := sections.text.attempt(line.to_float, 0.0)) <= 1:
            sections.text.refuse(line, "[beam-threshold] must be between 0 and 1")
        limits = replace(limits, beam_threshold=threshold)
    return limits


def _run_settings(sections: Sections) -> RunSettings:
    n_best_file = sections.string("n-best-list-file", "")
    n_best, words = sections.count("n-best-list-size", 0), sections.words("n-best-list")
    if len(words) == 1 or [word.text for word in words[2:]] not in ([], ["distinct"]):
        sections.text.refuse(words[0], "[n-best-list] takes a file, a size, and optionally `distinct`")
    elif words:
        n_best_file, n_best = words[0].text, sections.text.attempt(words[1].to_count, 0)
    return RunSettings(
        threads=(os.cpu_count() if sections.string("threads", "") == "all" else sections.count("threads", 1)) or 1,
        input_file=sections.input_file("input-file"),
        n_best=n_best or None,
        n_best_file=n_best_file if n_best_file not in ("", STANDARD_STREAM) else None,
        distinct=len(words) == 3,
        first_id=sections.count("start-translation-id", 0),
    )
