"""Makes a grammar with options or open classes into one that the sampler can draw from."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from scfgkit.errors import ConfigError
from scfgkit.inputs.numbers import Range, digits_of
from scfgkit.log import logger
from scfgkit.model.open_classes import CheckedLists, given_entries
from scfgkit.rules.auxiliary import gaps_of, is_auxiliary
from scfgkit.rules.declarations import JOIN, MARKERS, Declarations, Entry, escaped, unescaped
from scfgkit.rules.rule import Gap, Rule
from scfgkit.sampling.templates import Row
from scfgkit.store.cache import open_temporary
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import all_rules
from scfgkit.text.loose_tokens import is_unspaced_letter

MAX_NUMBERS = 20_000  # of one range; each becomes a rule
MAX_DRAWN_REPEATS = 30  # Each further match has half the chance, so more would be drawn once in 10^9 times.


class ClosedGrammar:
    """Its `store` has a rule for each entry and number, and no repeat has more than `max_repeats` matches.

    Each rule's probability includes its chance among the variants of its written rule, so options add no weight.
    """

    def __init__(self, store: Store, lists: CheckedLists, max_repeats: int) -> None:
        self._declarations = declarations = store.manifest.declarations
        entries = [*(declarations.stored_entries() if declarations else ()), *given_entries(declarations, lists)]
        entries += self._numbers()
        self._spelling = declarations and Declarations(is_exact=declarations.is_exact)
        rules = [*self._weighted(store, max_repeats), *map(self._rule_of, dict.fromkeys(entries))]
        self._unfilled = sorted(declarations.labels - {rule.lhs for rule in rules}) if declarations else []
        self.store = open_temporary(rules, store.manifest.goal)

    @contextmanager
    def naming_unfilled(self, name: str) -> Iterator[None]:
        """Names the open classes that have no entry: in the error if nothing can be drawn, and else in a warning."""
        advice = f"there are no entries for {', '.join(self._unfilled)}; give some with --list LABEL=FILE or lists="
        try:
            yield
        except ConfigError as error:
            raise (
                ConfigError(f"{error.cause.partition(';')[0]}, and {advice}", name) if self._unfilled else error
            ) from None
        if self._unfilled:
            logger.warning("%s: some rules are never drawn, since %s", name, advice)

    def shown(self, row: Row) -> Row:
        """A row as text, from the words of the grammar."""
        if not (declarations := self._declarations):
            return row
        source, target, *rest = row
        if declarations.input == "characters":
            source = source.replace(" ", "")
        elif declarations.input == "text":
            source = re.sub(r" (?=[,.?!%'])|(?<=') ", "", source)
            source = re.sub(
                r"(?<=(\w)) (?=(\w))", lambda gap: " " * (not all(map(is_unspaced_letter, gap.groups()))), source
            )
        return unescaped(source), declarations.text_of(target.split(" ")), *rest

    def _numbers(self) -> Iterator[Entry]:
        for each in self._declarations.classes if self._declarations else ():
            if each.kind == "number":
                numbers = Range.of(each)
                if (stride := -(-numbers.size // MAX_NUMBERS)) > 1:
                    stride |= 1  # so that even and odd numbers both occur
                    logger.warning("%s has very many numbers, so only one in %d is used", each.label, stride)
                yield from (Entry("", each.label, digits_of(number), "") for number in numbers.numbers(stride))

    def _rule_of(self, entry: Entry) -> Rule:
        assert self._declarations
        target = tuple(self._declarations.copied_words(self._declarations.value_of(entry)))
        # A JOIN writes nothing, and keeps an entry such as <s> from being a marker.
        source, target = (
            tuple(w.replace("<", f"<{JOIN}", w in MARKERS) for w in s) for s in ([escaped(entry.text)], target)
        )
        return Rule(entry.label, source, target, (1.0,), layout="scfg", declarations=self._spelling)

    def _weighted(self, store: Store, max_repeats: int) -> Iterator[Rule]:
        rules = list(all_rules(store))
        repeated = {rule.lhs: rule for rule in rules if _is_repeat(rule)}
        for rule in rules:
            if not _is_repeat(rule):
                scores = (rule.scores[0] * rule.counts[0],) if rule.counts else rule.scores
                lhs = f"{rule.lhs}-0001" if rule.lhs in repeated else rule.lhs
                yield replace(rule, lhs=lhs, scores=scores, declarations=self._spelling)
        for label in repeated:
            # The label with the number n has n matches.
            for count in range(1, max_repeats + 1):
                yield self._joining(label, [f"{label}-{count:04}"], 0.5 ** min(count, 100))
                yield self._joining(f"{label}-{count + 1:04}", [f"{label}-{count:04}", f"{label}-0001"], 1.0)

    def _joining(self, lhs: str, labels: list[str], probability: float) -> Rule:
        gaps = tuple(Gap(label, index) for index, label in enumerate(labels))
        return Rule(lhs, gaps, gaps, (probability,), layout="scfg", declarations=self._spelling)


def _is_repeat(rule: Rule) -> bool:
    """Whether a rule adds one more match to those of its own label."""
    return is_auxiliary(rule.lhs) and any(gap.label == rule.lhs for gap in gaps_of(rule))
