"""A moses.ini as a Model, scored as Moses's chart decoder scores it."""

import math
import os
import re
from dataclasses import replace

from scfgkit.config.config import Config, RunSettings, locate
from scfgkit.config.moses_features import TABLES, Feature, parse_features
from scfgkit.config.moses_sections import REPORTS, Sections
from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import STANDARD_STREAM, Progress, split_words
from scfgkit.inputs.forms import InputForms
from scfgkit.lm.ngrams import NgramModel
from scfgkit.log import logger
from scfgkit.model.model import CopyRules, LanguageModel, Limits, Model, Naming, Slot, Table, WordPenalty, with_files
from scfgkit.model.weights import Weight, check_length, parse_weights, with_weights
from scfgkit.rules.dialects import LOWEST_SCORE
from scfgkit.store.cache import open_grammar


def read_moses_ini(sections: Sections, progress: Progress | None = None) -> Config:
    """All that can be checked cheaply is checked before any table is compiled."""
    features = parse_features(sections.lines("feature"))
    features.sort(key=lambda feature: feature.kind != "KENLM")  # Moses lists the language model first
    sizes = {feature.name: _value_count(feature, sections) for feature in features}
    slots: dict[str, Slot] = {feature.kind: (feature.name, 0) for feature in features}
    weights = _weights(sections)
    for weight in weights:
        check_length(weight, sizes.get(weight.name, len(weight.values)))
    run, limits = _run_settings(sections), _limits(sections)
    copy_rules = _copy_rules(sections, slots.get("UnknownWordPenalty"), slots.get("PhrasePenalty"))
    tables = [feature for feature in features if feature.kind in TABLES]
    if not tables:
        raise sections.headers["feature"].error("there is no rule table; add a PhraseDictionaryMemory line")
    paths = [locate(table.required("path"), table.line) for table in tables]
    spans = _span_limits(sections, tables)
    language_models = tuple(_language_model(f, sizes[f.name]) for f in features if f.kind == "KENLM")
    opened = [_table(f, path, span, progress) for f, path, span in zip(tables, paths, spans, strict=True)]

    model = Model(
        tables=tuple(replace(table, rule_penalty=slots.get("PhrasePenalty")) for table in opened),
        weights={name: (1.0,) * size for name, size in sizes.items()},
        dense=tuple(sizes),
        copy_rules=copy_rules,
        language_models=language_models,
        word_penalty=WordPenalty(slots["WordPenalty"], -1, counts_markers=True) if "WordPenalty" in slots else None,
        applies_unary=False,
        inputs=InputForms(trees=sections.text("inputtype", "0") == "3", default_label=_default_label(sections)),
        limits=limits,
        unlisted=frozenset(f.name for f in features if not f.flag("tuneable", f.kind != "UnknownWordPenalty")),
        feature_separator="= ",
    )
    if not any(table.is_glue for table in model.tables):
        logger.warning(
            "%s: no table has a rule that starts with <s>, so nothing will parse; add a glue table", sections.path
        )
    for name in sorted(REPORTS & sections.headers.keys()):
        logger.warning("%s", sections.headers[name].error(f"[{name}] asks for a report that scfgkit does not write"))
    lists = [locate(line.text, line) for name in ("weight-file", "unknown-lhs") for line in sections.lines(name)]
    model = with_files(model, [sections.path, *paths, *(lm.ngrams.path for lm in language_models), *lists])
    return Config(with_weights(model, weights), run)


def _value_count(feature: Feature, sections: Sections) -> int:
    if feature.kind in TABLES:
        return feature.line.to_count(feature.required("num-features"))
    count = 1 + (feature.kind == "KENLM" and feature.flag("oov-feature", sections.flag("lmodel-oov-feature")))
    if feature.count("num-features", count) != count:
        raise feature.line.error(f"this {feature.kind} has num-features={count}")
    return count


def _weights(sections: Sections) -> list[Weight]:
    lines = [entry for line in sections.lines("weight-file") for entry in read_lines(locate(line.text, line))]
    lines += sections.lines("weight")
    for name in ("weight-add", "weight-overwrite"):  # these put several features on a line
        if words := sections.words(name):
            lines += [words[0]._replace(text=text) for text in re.split(r" (?=\S+=)", " ".join(w.text for w in words))]
    return parse_weights(lines)


def _span_limits(sections: Sections, tables: list[Feature]) -> list[int]:
    """Moses pairs the nth table with the nth span limit. We take only mappings that say the same."""
    mapping = sections.lines("mapping")
    for index, line in enumerate(mapping):
        name = tables[index].name if index < len(tables) else None
        if " ".join(split_words(line.text)) not in (f"{index} T {index}", f"{index} {name}", "T 0" * (index == 0)):
            raise line.error(f"this [mapping] is not implemented: each table is a path of its own, `{index} T {index}`")
    if mapping and len(mapping) != len(tables):
        raise mapping[-1].error(f"[mapping] names {len(mapping)} tables, but [feature] has {len(tables)}")
    limits = [word.to_count(word.text) for word in sections.words("max-chart-span")]
    return (limits + [Table.max_span] * len(tables))[: len(tables)]


def _table(feature: Feature, path: str, max_span: int, progress: Progress | None) -> Table:
    count = feature.count("num-features", 0)
    table_limit = feature.count("table-limit", Table.table_limit)
    store = open_grammar(path, count, progress)
    if store.manifest.layout != "moses":
        advice = "run `scfgkit convert --to moses` on it, or decode it with its own toolkit's configuration"
        raise feature.line.error(f"{path} is a cdec or Joshua grammar; {advice}")
    if store.manifest.rules and store.manifest.score_count != count:
        raise feature.line.error(
            f"num-features={count}, but the rules of {path} have {store.manifest.score_count} scores"
        )
    slots = tuple((feature.name, index) for index in range(count))
    return Table(
        path, store, slots, Naming(sparse_prefix=f"{feature.name}_"), max_span=max_span, table_limit=table_limit
    )


def _language_model(feature: Feature, value_count: int) -> LanguageModel:
    ngrams = NgramModel(locate(feature.required("path"), feature.line))
    return LanguageModel(ngrams, (feature.name, 0), math.log(10), (feature.name, 1) if value_count == 2 else None)


def _default_label(sections: Sections) -> str:
    return next((word.text for word in sections.words("non-terminals")), "X")


def _copy_rules(sections: Sections, slot: Slot | None, rule_penalty: Slot | None) -> CopyRules:
    values = [(_default_label(sections), LOWEST_SCORE)]
    if line := sections.single("unknown-lhs"):
        values = [_unknown_label(entry) for entry in read_lines(locate(line.text, line), comments=False)]
        if not values:
            raise line.error(f"{line.text} is empty, so no unknown word could be translated")
    is_marked = sections.flag("mark-unknown")
    return CopyRules(
        slot,
        tuple(values),
        rule_penalty,
        for_every_word=sections.flag("always-create-direct-transopt"),
        drops=sections.flag("drop-unknown"),
        prefix=sections.text("unknown-word-prefix", "UNK") if is_marked else "",
        suffix=sections.text("unknown-word-suffix", "") if is_marked else "",
    )


def _unknown_label(line: Line) -> tuple[str, float]:
    words = split_words(line.text)
    if len(words) != 2 or (probability := line.to_float(words[1])) < 0:
        raise line.error(f"expected a label and its probability, not {line.text!r}")
    return words[0], max(math.log(probability), LOWEST_SCORE) if probability else LOWEST_SCORE


def _limits(sections: Sections) -> Limits:
    limits = Limits(
        pop_limit=sections.count("cube-pruning-pop-limit", Limits.pop_limit),
        rule_limit=sections.count("rule-limit", Limits.rule_limit),
        stack_limit=sections.count("stack", Limits.stack_limit),
    )
    if line := sections.single("beam-threshold"):
        if not 0 <= (threshold := line.to_float(line.text)) <= 1:
            raise line.error("[beam-threshold] must be between 0 and 1")
        limits = replace(limits, beam_threshold=threshold)
    return limits


def _run_settings(sections: Sections) -> RunSettings:
    n_best_file = sections.text("n-best-list-file", "")
    n_best, is_distinct = sections.count("n-best-list-size", 0), False
    if words := sections.words("n-best-list"):
        if len(words) < 2 or [word.text for word in words[2:]] not in ([], ["distinct"]):
            raise words[0].error("[n-best-list] takes a file, a size, and optionally `distinct`")
        n_best_file, n_best, is_distinct = words[0].text, words[1].to_count(words[1].text), len(words) == 3
    input_file = sections.single("input-file")
    return RunSettings(
        threads=(os.cpu_count() or 1) if sections.text("threads", "") == "all" else sections.count("threads", 1) or 1,
        input_file=locate(input_file.text, input_file) if input_file else None,
        n_best=n_best or None,
        n_best_file=n_best_file if n_best_file not in ("", STANDARD_STREAM) else None,
        distinct=is_distinct,
        first_id=sections.count("start-translation-id", 0),
    )
