"""A cdec.ini as a Model, scored as cdec scores it."""

import re

from scfgkit.config.config import Config, ConfigText, RunSettings
from scfgkit.config.entries import PRUNES, REPORTS, Entries
from scfgkit.files.lines import Line
from scfgkit.files.reading import Progress, no_progress
from scfgkit.inputs.forms import InputForms
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.defaults import LN_10
from scfgkit.model.glue import GlueRule, glue_rules, glue_table, marker_rules
from scfgkit.model.model import (
    FIRST_WORD,
    WHOLE,
    CopyRules,
    LanguageModel,
    Limits,
    Model,
    Naming,
    SentenceTables,
    Table,
    WordPenalty,
)
from scfgkit.model.tables import numbered_table, with_all_features
from scfgkit.rules.rule import Gap
from scfgkit.scoring.rule_feature import rule_feature_types
from scfgkit.store.cache import open_grammar

LABELS_PER_SPAN = 5  # cdec's pop limit is per label and ours is per span, so ours is this many times cdec's.
# These settings concern logging, other formalisms, or something that is refused or not written anyway.
_HARMLESS = """
    aligner_use_viterbi combine_size csplit_output_plf ctf_beam_widen ctf_no_exhaustive ctf_num_widenings
    freeze_feature_set lextrans_align_only lextrans_dynasearch lextrans_use_null pb_max_distortion quiet
    remove_intersected_rule_annotations show_derivations_mask summary_feature_type tagger_tagset vector_format
    warn_0_weight
"""
_PRUNING = """
    beam_prune beam_prune2 beam_prune3 cubepruning_pop_limit2 cubepruning_pop_limit3 density_prune density_prune2
    density_prune3 incremental_search intersection_strategy2 intersection_strategy3 scale_prune_srclen
"""
_REPORTS = """
    aligner cll_gradient extract_rules feature_expectations get_oracle_forest graphviz show_cfg_alignment_space
    show_cfg_search_space show_conditional_prob show_config show_derivations show_expected_length
    show_feature_dictionary show_joshua_visualization show_partition show_target_graph show_tree_structure show_weights
"""


def read_cdec_ini(text: ConfigText, progress: Progress = no_progress) -> Config:
    text.dialect, settings = "cdec", Entries(text)
    settings.add_pairs(text.lines)
    if not settings.all("formalism"):
        text.refuse(Line("", text.path), "a cdec.ini needs formalism=scfg")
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
    of_rules = [line for line in functions if line.text and line.text.split()[0] in rule_feature_types()]
    rule_features = tuple(text.rule_feature(line, *_name_and_argument(line)) for line in of_rules)
    others = [line for line in functions if line.text not in penalties and line not in of_rules]
    lm_lines = [lm for line in others if (lm := _lm_arguments(line, text))]
    goal, default = settings.label("goal", "S"), settings.label("scfg_default_nt", "X")
    max_span = settings.count("scfg_max_span_limit", 10)
    pop_limit = settings.count("cubepruning_pop_limit", 200)
    is_unpruned = settings.string("intersection_strategy", "").lower() == "full" or not lm_lines
    grammars = [text.locate(line) for line in settings.all("grammar")]
    extra_glue = [text.locate(line) for line in settings.all("scfg_extra_glue_grammar")]
    text.add_weight_files(settings.all("weights"))
    copies, has_glue = settings.flag("add_pass_through_rules"), not settings.flag("scfg_no_hiero_glue_grammar")
    run = RunSettings(
        input_file=settings.input_file("input"),
        n_best=settings.count("k_best", 0) or None,
        distinct=settings.flag("unique_k_best"),
    )
    settings.ignore(_PRUNING, PRUNES)
    settings.ignore(_REPORTS, REPORTS)
    settings.ignore("forest_output", "is ignored; `scfgkit decode --forest-output FOLDER` writes forests")
    settings.finish(_HARMLESS)

    def table(path: str, max_span: int, only_start: int | None = None) -> Table:
        store = open_grammar(path, progress=progress)
        return numbered_table(path, store, Naming(), max_span=max_span, table_limit=0, only_start=only_start)

    tables = [*(table(path, max_span) for path in grammars), *(table(path, 0, FIRST_WORD) for path in extra_glue)]
    if has_glue:
        rules = glue_rules(goal, [default], [GlueRule((Gap(default, 0),))], ends=False)
        tables.append(glue_table(goal, rules, ("Glue", 0), only_start=FIRST_WORD))
    tables.append(glue_table(WHOLE, marker_rules([goal])))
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
        rule_features=rule_features,
        goal=WHOLE,
        unary_ignores_span=True,
        limits=Limits(0, 0, 0, 0)
        if is_unpruned
        else Limits(LABELS_PER_SPAN * pop_limit, 0, pop_limit, beam_threshold=None),
        inputs=InputForms(lattices=True, segments=True, has_references=True),
        sentence_tables=SentenceTables(max_span=max_span, table_limit=0),
    )
    return text.config(with_all_features(model), run)


def _name_and_argument(line: Line) -> tuple[str, str]:
    name = line.text.split()[0]
    return name, line.part(len(name)).text


def _lm_arguments(line: Line, text: ConfigText) -> tuple[str, str] | None:
    """The feature's name and the model's path, unless the line is refused."""
    kind, *arguments = [word.text for word in line.words()] or [""]
    if kind != "KLanguageModel":
        advice = "use KLanguageModel with its ARPA file" if kind == "LanguageModel" else "remove it and its weights"
        text.refuse(line, f"feature_function={kind} is not implemented; {advice}")
    elif option := next((word for word in arguments if word.startswith("-") and word != "-n"), None):
        advice = "remove it, and the <s> and </s> of the input and rules" if option == "-x" else "remove it"
        text.refuse(line, f"KLanguageModel {option} is not implemented; {advice}")
    elif named := re.search(r"[ \t]-n[ \t]+(\S+)", line.text):  # -n may stand before the path or after it.
        before, after = line.part(len(kind), named.start()), line.part(named.end())
        return named[1], text.locate(before if not after.text else after if not before.text else line.part(len(kind)))
    else:
        return "LanguageModel", text.locate(line.part(len(kind)))
    return None
