"""Chooses the source and the target among the columns of a table, the keys of JSON or the languages of TMX."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain, islice

from scfgkit.arguments import as_items, as_text, wrong_argument
from scfgkit.errors import FileError
from scfgkit.log import logger
from scfgkit.training.corpus.formats.column_names import folded_tag, kind_of, language_of

Record = tuple[int, dict[str, str]]  # a line number, and the text of each column by its name
NumberedPair = tuple[int, str, str]

SAMPLE_RECORDS = 200  # Formats and columns are chosen from this many records.
MAX_LISTED_NAMES = 12

NUMBERS = re.compile(r"[-+.,:/ \deE]*\d[-+.,:/ \d]*")  # a score, an index, a date or a word alignment
_ATTRIBUTION = re.compile(r"CC[- ]BY.*|CC0.*|.*Attribution:.*|https?://\S+|(?=\S*\d)[-\w.:/]+|true|false", re.ASCII)

corpus_logger = logger.getChild("corpus")  # `train` silences this once it has read the user's files


class _Rank(IntEnum):
    """What a column holds, from the most to the least likely to be a side of the corpus."""

    LANGUAGE = 0  # text under the name of a language
    NAMED = 1  # text under a name such as "source"
    TEXT = 2
    ONLY_NAMED = 3  # no text, under either kind of name
    CONSTANT = 4  # one text throughout, or mostly nothing
    NUMBERS = 5
    ATTRIBUTION = 6  # licences, addresses or identifiers
    EMPTY = 7


@dataclass
class ColumnChoice:
    """What the user wants from a file of pairs. Reading a file again with the same choice repeats no message."""

    columns: Sequence[str] = ()  # the source's and the target's name or number, if they were given
    languages: Sequence[str] = ()  # the same by language, for a file that names both
    is_required: bool = True  # whether a file without the `columns` is refused
    taken: Sequence[str] = ()  # the names that were chosen, once a file that has names has been read
    _said: set[tuple[str, str]] = field(default_factory=set)

    def say(self, path: str, message: str, level: int = logging.INFO) -> None:
        if (path, message) not in self._said:
            self._said.add((path, message))
            corpus_logger.log(level, "%s: %s", path, message)

    def for_another_file(self, keeps_numbers: bool) -> "ColumnChoice":
        """The same columns where that file has them. A dictionary has its own order, so numbers don't apply to it."""
        columns = self.columns if keeps_numbers or not any(map(str.isdigit, self.columns)) else ()
        return ColumnChoice(columns or self.taken, self.languages, is_required=False)


def as_columns(value: object) -> list[str]:
    if value is None:
        return []
    expected = 'two different names or numbers, such as ("de", "en") or (2, 1)'
    names = [str(x) if type(x) is int else as_text("column", x) for x in as_items("columns", value, expected)]
    if len(names) != 2 or names[0] == names[1]:
        raise wrong_argument("columns", expected, value)
    return names


def chosen_pairs(
    records: Iterable[Record], path: str, form: str, choice: ColumnChoice, declared: Mapping[str, str]
) -> Iterator[NumberedPair]:
    """The chosen columns of each record. `form` names the format, and `declared` has the columns' known languages."""
    records, sample, filled = iter(records), [], 0
    for record in records:
        sample.append(record)
        if (filled := filled + any(record[1].values())) == SAMPLE_RECORDS or len(sample) == SAMPLE_RECORDS**2:
            break
    source, target = _choose([cells for _, cells in sample if any(cells.values())], path, form, choice, declared)
    for number, cells in chain(sample, records):
        yield number, cells.get(source, ""), cells.get(target, "")


def pairs_by_language(records: Iterable[Record], path: str, form: str, choice: ColumnChoice) -> Iterator[NumberedPair]:
    """The same for records whose columns are languages. Each may have others, and spell their tags its own way."""
    records = iter(records)
    sample = list(islice(records, SAMPLE_RECORDS))
    # The languages that the user asks for may first occur after the sample.
    wanted = choice.columns if choice.is_required and not any(map(str.isdigit, choice.columns)) else ()
    if not wanted:
        used = {language_of(name) for _, cells in sample for name, text in cells.items() if text}
        languages = {name: language_of(name) for _, cells in sample for name in cells if language_of(name) in used}
        filled = [{name: text for name, text in cells.items() if name in languages} for _, cells in sample]
        wanted = _choose(filled, path, form, choice, languages)
    found: dict[tuple[str, ...], list[str]] = {}  # the two columns of each set of tags that has been seen
    kept = skipped = 0
    for number, cells in chain(sample, records):
        if (tags := tuple(tag for tag, text in cells.items() if text)) not in found:
            if len(found) > SAMPLE_RECORDS:  # A memory of many languages can have another set in each unit.
                found.clear()
            found[tags] = _named(wanted, list(tags), {})
        if found[tags]:
            yield number, cells[found[tags][0]], cells[found[tags][1]]
        kept, skipped = kept + bool(found[tags]), skipped + (not found[tags])
    if skipped and not kept:
        raise FileError(f"no unit has both {' and '.join(wanted)}; the file has {_listed(chain(*found))}", path)
    if skipped:
        choice.say(path, f"{skipped:,} of {kept + skipped:,} units lack {' or '.join(wanted)}, and are skipped")


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:MAX_LISTED_NAMES]) + ", ..." * (len(distinct) > MAX_LISTED_NAMES)


def _choose(
    sample: Sequence[Mapping[str, str]], path: str, form: str, choice: ColumnChoice, declared: Mapping[str, str]
) -> Sequence[str]:
    """The names of the source's and the target's column. The user is told, unless the file leaves no doubt."""
    # The commonest order of the fullest records counts, so that one odd record can't turn the direction round.
    orders = Counter(map(tuple, sample))
    names = list(dict.fromkeys(chain(*sorted(orders, key=lambda order: (-len(order), -orders[order])))))
    if not names:
        return "1", "2"
    languages = {name: declared.get(name) or kind_of(name).language for name in names}
    listed = _listed(names)
    taken = _named(choice.columns, names, languages)
    if choice.columns and choice.is_required:
        if taken:
            return taken
        raise FileError(f"there are no columns {' and '.join(choice.columns)} in this {form}; it has {listed}", path)
    if len(names) < 2:
        raise FileError(f"this {form} has only {listed}, so it holds no pairs", path)
    if not taken and names == ["1", "2"] and form != "CSV":
        return names
    ranks = {name: _rank(name, [cells.get(name, "") for cells in sample], name in declared) for name in names}
    sides = [[name for name in names if kind_of(name).side == side and ranks[name] < _Rank.CONSTANT] for side in (0, 1)]
    taken = taken or _named(choice.languages, [name for name in names if ranks[name] < _Rank.NUMBERS], languages)
    if not taken and len(sides[0]) == len(sides[1]) == 1:
        taken = sides[0] + sides[1]
    others: list[str] = []
    if not taken:
        # A second tag of one language, such as en-gb beside en-us, is taken only if there is no other language.
        repeats = {name for i, name in enumerate(names) if languages[name] in map(languages.get, names[:i])}
        ranked = sorted(names, key=lambda name: (ranks[name], name in repeats and bool(languages[name])))
        taken = sorted(ranked[:2], key=lambda name: ({0: 0, None: 1, 1: 2}[kind_of(name).side], names.index(name)))
        others = [name for name in ranked[2:] if ranks[name] == ranks[ranked[1]]]
    has_names = not all(map(str.isdigit, names))
    choice.taken = [languages[name] or name for name in taken] if has_names else ()
    source, target = (repr(name) if has_names else f"column {name}" for name in taken)
    message = f"reading {form}{'' if has_names else ' without a header'}, from {source} to {target}"
    message += f", of {listed}" * bool(others and has_names) + f", of {len(names)}" * bool(others and not has_names)
    choice.say(path, f"{message}; --columns chooses others", logging.WARNING if others else logging.INFO)
    return taken


def _named(wanted: Sequence[str], names: list[str], languages: Mapping[str, str | None]) -> list[str]:
    """The two columns that are `wanted` by name, number or language, or none if the file lacks one."""
    found = []
    for each in wanted:
        candidates = [name for name in names if name == each]
        candidates += [
            name for name in names if folded_tag(each) in (folded_tag(name), folded_tag(name.rpartition(".")[2]))
        ]
        candidates += [name for number, name in enumerate(names, 1) if str(number) == each]
        candidates += [name for name in names if language_of(each) == (languages.get(name) or language_of(name))]
        found += candidates[:1]
    return found if len(set(found)) == 2 else []


def _rank(name: str, texts: list[str], is_declared: bool) -> _Rank:
    filled, kind = list(filter(None, texts)), kind_of(name)
    if is_declared:
        return _Rank.LANGUAGE
    if all(map(NUMBERS.fullmatch, filled)):
        return _Rank.ONLY_NAMED if kind.is_text else _Rank.NUMBERS if filled else _Rank.EMPTY
    if len(filled) > 1 and len(set(filled)) == 1 and not kind.language:
        return _Rank.ATTRIBUTION if _ATTRIBUTION.fullmatch(filled[0]) else _Rank.CONSTANT
    if kind.is_text:
        return _Rank.LANGUAGE if kind.language else _Rank.NAMED
    if all(map(_ATTRIBUTION.fullmatch, filled)):
        return _Rank.ATTRIBUTION
    return _Rank.CONSTANT if 2 * len(filled) < len(texts) else _Rank.TEXT
