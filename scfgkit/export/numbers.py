"""The numbers of a `% number`, as rules that read them digit by digit."""

from collections import defaultdict
from collections.abc import Iterator

from scfgkit.cfg.plain_grammar import Word
from scfgkit.export.symbols import Characters, Row, Rules, mask_of
from scfgkit.inputs.numbers import Range

MAX_REMAINDERS = 2000  # Each place needs a label for each remainder of the step, or else for each number.


class NumberRules:
    """`rules[label]` writes each number of a range as the decoder does. If not `is_exact`, it ignores the step.

    The numbers are scaled to whole ones. A label stands for the last digits of some of them, which form a range again.
    """

    def __init__(self, label: str, numbers: Range) -> None:
        self._label, self._decimals = label, numbers.decimals
        first, step = (int(each.scaleb(self._decimals)) for each in (numbers.first, numbers.step))
        last = first + (numbers.size - 1) * step
        self.is_exact = min(step, numbers.size) <= MAX_REMAINDERS
        scaled = range(first, last + 1, step if self.is_exact else 1)
        negative = _between(range(-last, 1 - first, scaled.step), 1, 1 - first)
        self.rules: Rules = {}
        self.rules[label] = [*self._unsigned(scaled), *((Word("-"), *row) for row in self._unsigned(negative))]

    def _unsigned(self, numbers: range) -> Iterator[Row]:
        places, low = self._decimals + 1, 0
        while numbers and low <= numbers[-1]:
            yield from self._digits(_between(numbers, low, 10**places), places)
            places, low = places + 1, 10**places

    def _digits(self, numbers: range, places: int) -> Iterator[Row]:
        """The numbers with this many places each, but without a fraction's last zeros."""
        unit = 10 ** (places - 1)
        point = (Word("."),) * (places == self._decimals)
        digits: defaultdict[Row, str] = defaultdict(str)  # by what follows them
        for digit in range(10):
            own = _between(numbers, digit * unit, (digit + 1) * unit)
            rest = range(own.start - digit * unit, own.stop - digit * unit, own.step)
            if rest and rest[0] == 0 and places <= self._decimals + 1:
                digits[()] += str(digit) * (digit > 0 or places > self._decimals)
                rest = rest[1:]
            if rest:
                digits[self._label_of(rest, places - 1),] += str(digit)
        yield from ((*point, Characters(mask_of(each)), *after) for after, each in digits.items() if each)

    def _label_of(self, numbers: range, places: int) -> str:
        label = f"{self._label} {numbers[0]} {numbers[-1]} {places}"
        if label not in self.rules:
            self.rules[label] = list(self._digits(numbers, places))
        return label


def _between(numbers: range, low: int, end: int) -> range:
    start = max(numbers.start, low + (numbers.start - low) % numbers.step)
    return range(start, min(numbers.stop, end), numbers.step)
