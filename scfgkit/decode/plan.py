"""The one place that chooses the search and the parser. The rest of decoding follows the Plan that it returns."""

from dataclasses import dataclass, replace
from typing import Literal

from scfgkit.decode.options import Options, SearchName
from scfgkit.model.model import NO_LIMITS, Limits, Model
from scfgkit.model.unary import UnaryOrder
from scfgkit.parse.parsing import ParserName, ParserVariant

DEFAULTS = Options()


@dataclass(frozen=True)
class Plan:
    """How a sentence is decoded, and why. Its `str` is the line that `decode --verbose` prints."""

    search: SearchName | Literal["viterbi"]
    search_reason: str
    parser: ParserVariant
    parser_reason: str
    limits: Limits
    effort: float
    widens: bool = False  # whether the search is repeated more widely, as search/grouping/schedule.py says
    has_beams: bool = False  # whether the grouping search makes two passes with beams of its own
    # The beam search that makes lists and forests for the Viterbi search, or finds a floor for the exact search.
    beam_plan: "Plan | None" = None
    warning: str = ""

    def __str__(self) -> str:
        return f"search: {self.search}, {self.search_reason}; parser: {self.parser}, {self.parser_reason}"


def choose_plan(model: Model, unary: UnaryOrder, options: Options) -> Plan:
    """The plan for a model. A sentence whose <seg> adds grammars has its own model, and so its own plan."""
    loop = next(iter(unary.loops.values()), None)
    plan = Plan(
        options.search,
        "the default" if options.search == DEFAULTS.search else "as asked",
        *choose_parser(model, unary, options.parser),
        model.limits,
        options.effort,
    )
    if options.search == "exact":
        if not model.lm_weight:
            return plan
        # The budget of the exact search doesn't cover the search for its floor, so that keeps the default limits.
        floor_plan = choose_plan(replace(model, limits=Limits()), unary, Options(parser=options.parser))
        return replace(plan, beam_plan=floor_plan)
    if loop and not model.lm_weight:
        reason = f"because the loop {loop} reads no word, and only this search repeats it while the score improves"
        return replace(plan, search="exact", search_reason=reason)

    if options.search == "grouping":
        # The bounds of the grouping search assume that each gap covers a word, and stands once in the target.
        if model.is_nonlinear:
            plan = replace(plan, search="cube", search_reason="because a rule's target repeats or omits a gap")
        elif model.inserts or loop:
            plan = replace(plan, search="cube", search_reason=plan.parser_reason)
        elif not model.lm_weight:
            plan = replace(plan, search_reason="in one pass without beams, because no language model has a weight")
        elif not model.limits.pop_limit or model.limits.beam_threshold == 0:
            limit = "beam threshold" if model.limits.pop_limit else "pop limit"
            plan = replace(plan, search_reason=f"in one pass without beams, because the {limit} is 0")
        else:
            plan = replace(plan, has_beams=True)
        plan = replace(plan, widens=True)
    if loop:
        cause = f"the loop {loop} reads no word, and is repeated only a few times"
        plan = replace(plan, warning=f"{cause}; --search exact repeats it while the score improves")

    # A derivation's score is then the sum of the scores that rank its rules, so dynamic programming finds the best.
    if model.limits == NO_LIMITS and not (model.cuts_cycles or model.scores_words) and model.ranks_by_features:
        reason = f"because the goal has no search limits and no word has a score (lists use the {plan.search} search)"
        parser = choose_parser(model, unary, only_best=True)
        return Plan("viterbi", reason, *parser, model.limits, options.effort, beam_plan=plan)
    return plan


def for_shared_prefixes(plan: Plan) -> Plan:
    """A beam search's plan for a sentence whose long rules are binarised. Only cube pruning scores their pieces."""
    return replace(plan, search="cube", search_reason="because rules share their prefixes", has_beams=False)


def choose_parser(
    model: Model, unary: UnaryOrder, asked: ParserName = DEFAULTS.parser, only_best: bool = False
) -> tuple[ParserVariant, str]:
    """The parser of a plan, with the reason. The plain parse and forcing, which search nothing, need only this part."""
    inserting: ParserVariant = "inserting viterbi" if only_best else "inserting"
    if model.inserts:
        return inserting, "because a rule has an empty source side"
    if unary.loops:
        return inserting, f"because the loop {next(iter(unary.loops.values()))} reads no word"
    if only_best:
        return "compressed viterbi", "because only the best derivation of each label and span is needed"
    return asked, "the default" if asked == DEFAULTS.parser else "as asked"
