"""What counts as a whole sentence: a derivation of the goal, or any pieces that glue joins."""

from collections.abc import Sequence
from dataclasses import replace

from scfgkit.errors import ConfigError
from scfgkit.model.model import NO_LIMITS, SENTENCE_END, SENTENCE_START, WHOLE, CopyRules, Model, Table
from scfgkit.model.tables import GlueSide, glue_table, with_all_features
from scfgkit.rules.dialects import usual_goal
from scfgkit.rules.records import pattern_of
from scfgkit.rules.rule import Gap
from scfgkit.store.undefined import defined_labels, nearest_label
from scfgkit.store.unpacker import all_rules, rules_of

DEFAULT_LABEL = "X"
COPY_RULES = CopyRules(("PassThrough", 0), ((DEFAULT_LABEL, 1.0),))
GLUE_WEIGHT = -0.5
LAST_RESORT = -100.0  # the weight of glue where there is a goal


def checked_goal(goal: str, labels: set[str], path: str | None = None) -> str:
    if goal not in labels:
        known = ", ".join(sorted(labels)[:10]) + ", ..." * (len(labels) > 10)
        advice = f"did you mean {near}?" if (near := nearest_label(goal, labels)) else f"they have {known or 'none'}"
        raise ConfigError(f"no rule has the goal {goal!r} on its left; {advice}", path)
    return goal


def own_goal(tables: Sequence[Table]) -> str | None:
    """That of the first hand-written grammar."""
    return next(filter(None, (table.store.manifest.goal for table in tables)), None)


def with_goal(model: Model, goal: str | None, glue: bool | None) -> Model:
    """A goal turns glue and copying off, unless `glue` asks for them. A hand-written grammar has its own goal."""
    goal = model.default_goal if goal is None else goal
    if goal is None and (glue is None or (glue and any(map(_only_glues, model.tables)))):
        return model
    tables = [table for table in model.tables if not (_only_glues(table) or _wrapped_label(table))]
    labels = _labels_of(tables)
    has_markers = any(table.is_glue and table.only_start is None for table in tables)
    if goal is not None:
        checked_goal(goal, labels, tables[0].name if len(tables) == 1 else None)
    elif not (glue or has_markers):
        configured = [model.goal, *map(_wrapped_label, model.tables)]
        goal = next((label for label in configured if label in labels), usual_goal(labels))
    if goal is not None or not glue:
        model = _without_limits(replace(model, tables=tuple(tables), cuts_cycles=False))
        tables = list(model.tables)
    if glue:
        weights = model.weights | {"Glue": (GLUE_WEIGHT if goal is None else LAST_RESORT,)}
        model = replace(model, tables=(*tables, glue_for(tables, goal)), goal=None, weights=weights)
        if not model.copy_rules.values:
            model = replace(model, copy_rules=COPY_RULES, weights={"PassThrough": (-10.0,)} | weights)
    else:
        tops = [goal] if goal else [] if has_markers else sorted(labels)
        sides: list[tuple[GlueSide, float]] = [((SENTENCE_START, Gap(top, 0), SENTENCE_END), 0) for top in tops]
        tables += [glue_table(WHOLE, sides, None)] if sides else []
        model = replace(model, tables=tuple(tables), goal=goal, copy_rules=CopyRules(None, ()))
    return with_all_features(replace(model, default_goal=None, has_default_limits=False))


def glue_for(tables: Sequence[Table], goal: str | None = None) -> Table:
    """Joins pieces of any label from left to right. Glue counts the joins, and a first piece that is not the goal."""
    labels = _labels_of(tables) | {DEFAULT_LABEL}
    top = "GOAL"
    while top in labels:
        top += "'"
    sides: list[tuple[GlueSide, float]] = [((Gap(top, 0), SENTENCE_END), 0)]
    for label in sorted(labels):
        sides += [((SENTENCE_START, Gap(label, 0)), int(goal not in (None, label))), ((Gap(top, 0), Gap(label, 1)), 1)]
    return glue_table(top, sides, ("Glue", 0))


def _labels_of(tables: Sequence[Table]) -> set[str]:
    return set().union(*(defined_labels(table.store) for table in tables))


def _only_glues(table: Table) -> bool:
    """Whether it joins pieces in their order, and does nothing else."""
    joins = False
    for rule in all_rules(table.store) if table.is_glue and table.store.manifest.goal is None else ():
        gaps = [symbol for symbol in rule.source if symbol not in (SENTENCE_START, SENTENCE_END)]
        if rule.source != rule.target or not all(isinstance(gap, Gap) for gap in gaps):
            return False
        joins |= len(gaps) > 1
    return joins


def _wrapped_label(table: Table) -> str | None:
    """The goal of a cdec.ini, if this is the table that puts the markers around it."""
    rule = next(rules_of(table.store, pattern_of([SENTENCE_START, Gap(WHOLE, 0), SENTENCE_END])), None)
    return rule.source[1].label if rule and rule.lhs == WHOLE and isinstance(rule.source[1], Gap) else None


def _without_limits(model: Model) -> Model:
    """Lift those that can lose a sentence of the language; without a language model, all."""
    lifted = {"max_span": 0} if model.language_models else {"max_span": 0, "table_limit": 0}
    return replace(
        model,
        tables=tuple(replace(table, **lifted) for table in model.tables),  # type: ignore[arg-type]
        sentence_tables=replace(model.sentence_tables, **lifted),  # type: ignore[arg-type]
        limits=replace(model.limits, rule_limit=0) if model.language_models else NO_LIMITS,
    )
