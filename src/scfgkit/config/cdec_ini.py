"""A cdec.ini as a Model, scored as cdec scores it."""

import os
import re

from scfgkit.config.config import Config, RunSettings, locate
from scfgkit.config.settings import Settings
from scfgkit.errors import ConfigError
from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import Progress, split_words
from scfgkit.inputs.forms import InputForms
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.defaults import LN_10
from scfgkit.model.model import (
    FIRST_WORD,
    SENTENCE_END,
    SENTENCE_START,
    WHOLE,
    CopyRules,
    LanguageModel,
    Limits,
    Model,
    Naming,
    SentenceTables,
    Table,
    WordPenalty,
    with_files,
)
from scfgkit.model.tables import glue_table, numbered_table, with_all_features
from scfgkit.model.weights import parse_weights, with_weights
from scfgkit.rules.rule import Gap
from scfgkit.store.cache import open_grammar

LABELS_PER_SPAN = 5  # cdec's pop limit is per label, and ours per span
HARMLESS = split_words("""
    quiet warn_0_weight freeze_feature_set show_config show_weights show_feature_dictionary show_partition
    show_tree_structure show_expected_length show_joshua_visualization show_derivations show_derivations_mask
    show_cfg_search_space show_cfg_alignment_space show_target_graph extract_rules forest_output vector_format
    remove_intersected_rule_annotations incremental_search
""")


def read_cdec_ini(lines: list[Line], progress: Progress | None = None) -> Config:
    settings = Settings(lines, str)
    if not settings.all("formalism"):
        raise ConfigError("a cdec.ini needs formalism=scfg", lines[0].path)
    settings.allow_only("formalism", ("scfg",), "only scfg is supported")
    settings.allow_only("add_extra_pass_through_features", ("0",), "remove it, and the weights of PassThrough_N")
    strategies = ("cube_pruning", "fast_cube_pruning", "fast_cube_pruning_2", "full")
    settings.allow_only("intersection_strategy", strategies, "use cube_pruning or full")
    functions = settings.all("feature_function")
    penalties = {
        line.text: WordPenalty((line.text, 0), -1 / LN_10, counts_markers=False)
        for line in functions
        if line.text in ("WordPenalty", "SourceWordPenalty")
    }
    lm_lines = [_lm_arguments(line) for line in functions if line.text not in penalties]
    goal, default = settings.label("goal", "S"), settings.label("scfg_default_nt", "X")
    max_span = settings.count("scfg_max_span_limit", 10)
    pop_limit = settings.count("cubepruning_pop_limit", 200)
    is_exact = settings.text("intersection_strategy", "").lower() == "full" or not lm_lines
    grammars = [locate(line.text, line) for line in settings.all("grammar")]
    extra_glue = [locate(line.text, line) for line in settings.all("scfg_extra_glue_grammar")]
    weights = [entry for line in settings.all("weights") for entry in read_lines(locate(line.text, line))]
    copies, has_glue = settings.flag("add_pass_through_rules"), not settings.flag("scfg_no_hiero_glue_grammar")
    source = settings.last("input")
    run = RunSettings(
        input_file=locate(source.text, source) if source and source.text != "-" else None,
        n_best=settings.count("k_best", 0) or None,
        distinct=settings.flag("unique_k_best"),
    )
    settings.refuse_the_rest(HARMLESS)

    def table(path: str, max_span: int, only_start: int | None = None) -> Table:
        store = open_grammar(path, progress=progress)
        return numbered_table(path, store, Naming(), max_span=max_span, table_limit=0, only_start=only_start)

    tables = [*(table(path, max_span) for path in grammars), *(table(path, 0, FIRST_WORD) for path in extra_glue)]
    if has_glue:
        sides = [((Gap(default, 0),), 0.0), ((Gap(goal, 0), Gap(default, 1)), 1.0)]
        tables.append(glue_table(goal, sides, ("Glue", 0), only_start=FIRST_WORD))
    tables.append(glue_table(WHOLE, [((SENTENCE_START, Gap(goal, 0), SENTENCE_END), 0)], None))
    model = Model(
        tables=tuple(tables),
        weights={},
        dense=(),
        copy_rules=CopyRules(("PassThrough", 0), ((default, 1.0),), for_every_word=True)
        if copies
        else CopyRules(None, ()),
        language_models=tuple(
            LanguageModel(NgramModel(path), (name, 0), 1, (f"{name}_OOV", 0)) for name, path in lm_lines
        ),
        word_penalty=penalties.get("WordPenalty"),
        source_word_penalty=penalties.get("SourceWordPenalty"),
        goal=WHOLE,
        unary_ignores_span=True,
        limits=Limits(0, 0, 0, 0)
        if is_exact
        else Limits(LABELS_PER_SPAN * pop_limit, 0, pop_limit, beam_threshold=None),
        inputs=InputForms(lattices=True, segments=True, has_references=True),
        sentence_tables=SentenceTables(os.path.dirname(os.path.abspath(lines[0].path or "")), max_span, table_limit=0),
    )
    weight_files = [locate(line.text, line) for line in settings.all("weights")]
    model = with_files(model, [lines[0].path, *grammars, *extra_glue, *(path for _, path in lm_lines), *weight_files])
    return Config(with_weights(with_all_features(model), parse_weights(weights)), run)


def _lm_arguments(line: Line) -> tuple[str, str]:
    """The feature's name and the model's path."""
    kind, *arguments = split_words(line.text) or [""]
    if kind != "KLanguageModel":
        advice = "use KLanguageModel with its ARPA file" if kind == "LanguageModel" else "remove it and its weights"
        raise line.error(f"feature_function={kind} is not implemented; {advice}")
    if option := next((word for word in arguments if word.startswith("-") and word != "-n"), None):
        advice = "remove it, and the <s> and </s> of the input and rules" if option == "-x" else "remove it"
        raise line.error(f"KLanguageModel {option} is not implemented; {advice}")
    named = re.search(r"[ \t]-n[ \t]+(\S+)", line.text)
    path = line.text.replace(named[0], "", 1) if named else line.text
    return named[1] if named else "LanguageModel", locate(path.removeprefix(kind).strip(" \t"), line)
