"""The widths of the default search, and the wider searches that may follow it. docs/decoding.md says when each runs."""

import math
from dataclasses import replace

from scfgkit.model.model import Limits, Model
from scfgkit.search.pruning import Beams, Pruning, Slack, scaled

# The widths at an effort of 1, as multiples of the language model's weight; pruning.py says what each field measures.
# They were chosen by mean model score against time: docs/performance.md#method says on which sentences.
FIRST_BEAMS = Beams(label=4.4, narrowing=0.6, span=7, cover=7, cover_by_labels=0.5, long_span=20)
FIRST_SLACK = Slack(target=1.5, first_target=18, gap=0.3, rescoring=1, gain=3)
SECOND_BEAMS = Beams(label=10, narrowing=1.2, loss=9, growth=4.7)
SECOND_SLACK = Slack(target=3.5, first_target=9, gap=0.5, join=1, rescoring=2.5, gain=4)
SLACK_WITHOUT_BEAMS = Slack(target=9, first_target=27, gap=1.5, join=3.6, rescoring=3.6)
# Each word is a chance of a search error. So the widths `label` and `loss` grow by LENGTH_BONUS * ln(length / SHORT),
# for a length between SHORT_SENTENCE and LONG_SENTENCE.
LENGTH_BONUS, SHORT_SENTENCE, LONG_SENTENCE = 2.3, 12, 20
# That needs a table with a span limit up to this. In a string-to-tree system, which has none, it gained no score.
MAX_SPAN_FOR_BONUS = 40

# The rest, like the factors in Schedule, were set by hand, and no measurement of their alternatives was kept.
MIN_EFFORT = 0.08  # Narrower beams save nothing, since matching and ranking the rules then take most of the time.
MIN_STEPS = 1500  # A search with fewer steps than this times the effort is cheap, so it is repeated with wider beams.
MAX_WIDENING = 64  # At this multiple of the effort the beams would be wider than the limits, so they are dropped.
STEPS_PER_ENTRY = 3  # An n-best list may add this many steps to the search, for each entry and span.
MAX_EXTRA_POPS = 20_000_000  # beyond the pop limit, over all spans; this keeps the memory to about a gigabyte
USUAL_TABLE_TO_LM = 2.2  # the sum of a table's weights over the language model's weight, in a typical tuned system


class Schedule:
    """The searches of one sentence. Run a search with `pruning` for `n` translations, and pass its result to `widen`.

    With beams, the first search is for the best translation alone. Its steps decide how wide the search for a list is.
    """

    def __init__(self, model: Model, length: int, effort: float, wanted: int, has_beams: bool) -> None:
        self._wanted = wanted
        self._spans = length * (length + 1) // 2
        # Unknown context changes a score in proportion to the LM's weight. Another label also changes a table's scores.
        self._lm_unit = abs(model.lm_weight) / math.log(10)
        table_weight = max(sum(abs(model.weight(slot)) for slot in table.slots) for table in model.tables)
        self._label_unit = max(self._lm_unit, table_weight / USUAL_TABLE_TO_LM)

        self._length_bonus = 0.0
        if length > SHORT_SENTENCE and any(0 < (table.max_span or 0) <= MAX_SPAN_FOR_BONUS for table in model.tables):
            self._length_bonus = LENGTH_BONUS * math.log(min(length, LONG_SENTENCE) / SHORT_SENTENCE)

        self._ceiling = Pruning.at(model.limits, max(effort, 1))
        effort = MIN_EFFORT + (1 - MIN_EFFORT) * effort
        # Whoever raises the pop limit wants fewer search errors, and gets wider beams too.
        self._effort = effort * max(1, scaled(model.limits.pop_limit, 1) / Limits.pop_limit)
        self._has_beams = has_beams
        self._widening = 1.0  # multiplies the effort
        self._n_best_beam_bonus = 0.0  # is added to the beams, in units of the model's score
        self._limit_multipliers = [4, 16] if wanted == 1 or model.limits.fills_lists else []
        self.n = 1 if has_beams else wanted
        self.pruning = self._within_limits()

    def widen(self, found: int, steps: int, has_pruned: bool) -> bool:
        """Set `pruning` and `n` for the next search, and return whether there is one."""
        is_short = has_pruned and found < self.n
        if not self._has_beams:
            return is_short and self._exceed_limits()
        if has_pruned and steps < MIN_STEPS * self._effort:
            self._widening *= 4
        elif is_short and self._n_best_beam_bonus and self._ceiling.stack_beam < math.inf:
            # The beam threshold doesn't scale with the weights, so it is the likeliest cause of a short list.
            self._ceiling = replace(self._ceiling, stack_beam=math.inf)
        elif is_short and (self._limit_multipliers or not found):
            self._widening *= 2
            self._n_best_beam_bonus *= 1.5
        elif self.n < self._wanted:
            self.n = self._wanted
            extra_steps = STEPS_PER_ENTRY * self._effort * self.n * self._spans
            self._n_best_beam_bonus = SECOND_BEAMS.growth * math.log1p(extra_steps / max(steps, 1)) * self._lm_unit
        else:
            return False
        if self._widening >= MAX_WIDENING:
            self._has_beams, self.n = False, self._wanted
        self.pruning = self._within_limits()
        return True

    def _within_limits(self) -> Pruning:
        if not self._has_beams:
            return replace(self._ceiling, slack=SLACK_WITHOUT_BEAMS.times(self._lm_unit))
        scale = (self._effort * self._widening) ** (1 / 3)  # the time grows about as the cube of the widths
        unit, label_unit, bonus = scale * self._lm_unit, scale * self._label_unit, self._n_best_beam_bonus
        # Most of a list's entries differ from the best in their words, and few in their spans. So the beams that
        # choose productions get only a part of the bonus.
        beams, slack = FIRST_BEAMS, FIRST_SLACK.times(unit)
        first_pass = replace(
            self._ceiling,
            beams=Beams(
                (beams.label + self._length_bonus) * unit,
                beams.narrowing * unit,
                span=beams.span * label_unit + bonus / 5,
                cover=beams.cover * label_unit + bonus / 5,
                cover_by_labels=beams.cover_by_labels * label_unit,
                long_span=beams.long_span,
            ),
            slack=replace(slack, target=slack.target + bonus / 5),
        )
        beams = SECOND_BEAMS
        return replace(
            self._ceiling,
            beams=Beams(
                (beams.label + self._length_bonus) * unit + bonus,
                beams.narrowing * unit,
                loss=(beams.loss + self._length_bonus) * unit + bonus / 2,
                growth=beams.growth * self._lm_unit,
            ),
            slack=SECOND_SLACK.times(unit),
            first_pass=first_pass,
        )

    def _exceed_limits(self) -> bool:
        """Multiply the pop and stack limits to fill a short list. Returns whether that search is allowed."""
        if not self._limit_multipliers:
            return False
        factor, ceiling = self._limit_multipliers.pop(0), self._ceiling
        pop_limit = scaled(max(ceiling.pop_limit, self.n), factor)
        stack_limit = scaled(max(ceiling.stack_limit, self.n), factor)
        self.pruning = replace(self.pruning, pop_limit=pop_limit, stack_limit=stack_limit, stack_beam=math.inf)
        return self._spans * (pop_limit - ceiling.pop_limit) <= MAX_EXTRA_POPS
