"""What counts as a whole sentence: a derivation of the goal, or any pieces that glue joins."""

from collections.abc import Sequence
from dataclasses import replace

from scfgkit.errors import ConfigError
from scfgkit.model.glue import GlueRule, glue_rules, glue_table, is_glue_table, marked_label, marker_rules
from scfgkit.model.model import NO_LIMITS, SENTENCE_START, WHOLE, CopyRules, Model, Table
from scfgkit.model.tables import with_all_features
from scfgkit.rules.dialects import usual_goal
from scfgkit.rules.rule import Gap
from scfgkit.store.undefined import defined_labels, nearest_label

DEFAULT_LABEL = "X"
COPY_RULES = CopyRules(("PassThrough", 0), ((DEFAULT_LABEL, 1.0),))
GLUE_WEIGHT = -0.5
GLUE_WEIGHT_WITH_GOAL = -100.0  # With this weight, glue is used only where the goal has no likely derivation.
COPY_WEIGHT = -10.0


def checked_goal(goal: str, labels: set[str], path: str | None = None) -> str:
    if goal not in labels:
        known = ", ".join(sorted(labels)[:10]) + ", ..." * (len(labels) > 10)
        advice = f"did you mean {near}?" if (near := nearest_label(goal, labels)) else f"they have {known or 'none'}"
        raise ConfigError(f"no rule has the goal {goal!r} on its left; {advice}", path)
    return goal


def own_goal(tables: Sequence[Table]) -> str | None:
    """The goal of the first hand-written grammar among the tables."""
    return next(filter(None, (table.store.manifest.goal for table in tables)), None)


def with_goal(model: Model, goal: str | None, glue: bool | None) -> Model:
    """Apply the options `goal` and `glue`. A goal turns glue and copying off, unless `glue` asks for them."""
    goal = model.default_goal if goal is None else goal
    if goal is None and (glue is None or (glue and any(map(is_glue_table, model.tables)))):
        return model
    tables = [table for table in model.tables if not (is_glue_table(table) or marked_label(table))]
    labels = _labels_of(tables)
    has_markers = any(table.starts_sentences and table.only_start is None for table in tables)
    if goal is not None:
        checked_goal(goal, labels, tables[0].name if len(tables) == 1 else None)
    elif not (glue or has_markers):
        configured = [model.goal, *map(marked_label, model.tables)]
        goal = next((label for label in configured if label in labels), usual_goal(labels))
    if goal is not None or not glue:
        model = _without_limits(replace(model, tables=tuple(tables), cuts_cycles=False))
        tables = list(model.tables)
    if glue:
        weights = model.weights | {"Glue": (GLUE_WEIGHT if goal is None else GLUE_WEIGHT_WITH_GOAL,)}
        model = replace(model, tables=(*tables, glue_for(tables, goal)), goal=None, weights=weights)
        if not model.copy_rules.values:
            model = replace(model, copy_rules=COPY_RULES, weights={"PassThrough": (COPY_WEIGHT,)} | weights)
    else:
        tops = [goal] if goal else [] if has_markers else labels
        tables += [glue_table(WHOLE, marker_rules(tops))] if tops else []
        model = replace(model, tables=tuple(tables), goal=goal, copy_rules=CopyRules(None, ()))
    return with_all_features(replace(model, default_goal=None, has_default_limits=False))


def glue_for(tables: Sequence[Table], goal: str | None = None) -> Table:
    """Glue for pieces of any label. The feature Glue counts the joins, and a first piece that is not the goal."""
    labels = _labels_of(tables) | {DEFAULT_LABEL}
    top = "GOAL"
    while top in labels:
        top += "'"
    first = [GlueRule((SENTENCE_START, Gap(label, 0)), int(goal not in (None, label))) for label in sorted(labels)]
    return glue_table(top, glue_rules(top, labels, first), ("Glue", 0))


def _labels_of(tables: Sequence[Table]) -> set[str]:
    return set().union(*(defined_labels(table.store) for table in tables))


def _without_limits(model: Model) -> Model:
    """Lift the limits that could leave a sentence of the language unparsed, or all if there is no language model."""
    lifted = {"max_span": 0} if model.language_models else {"max_span": 0, "table_limit": 0}
    return replace(
        model,
        tables=tuple(replace(table, **lifted) for table in model.tables),  # type: ignore[arg-type]
        sentence_tables=replace(model.sentence_tables, **lifted),  # type: ignore[arg-type]
        limits=replace(model.limits, rule_limit=0) if model.language_models else NO_LIMITS,
    )
