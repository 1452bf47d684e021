"""Compares scfgkit with hassil on Home Assistant's sentence templates.

    python tools/benchmark_intents.py CHECKOUT --language en

CHECKOUT is a checkout of github.com/OHF-Voice/intents. Each of the language's templates becomes one rule, and both
parsers get the repository's own test sentences, with the names that each test file defines. The last line is JSON.
"""

import argparse
import gc
import json
import re
import tempfile
import time
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import hassil
import yaml
from hassil.expression import Alternative, Expression, ListReference, Permutation, RuleReference, TextChunk
from hassil.intents import RangeSlotList, TextSlotList, WildcardSlotList
from hassil.sample import sample_expression

import scfgkit
from scfgkit.text.loose_tokens import loose_tokens
from scfgkit.text.number_words import speller

SATELLITE_AREA = "the satellite's area"  # hassil fills the slot `area` with this where a template needs the context
# hassil prefers a match with a name, then the longest name, then the fewest wildcards, and then the most literal text.
# The intent whose name sorts first breaks a tie.
WITHOUT_NAME, WITH_WILDCARD, PER_ENTRY, PER_INTENT = 1e-3, 1e-2, 0.95, 0.9995

Result = tuple[str, dict[str, Any]] | None  # an intent and its slots
Parser = Callable[[dict[str, Any]], Callable[[str], Result]]  # Given a test file, it parses that file's sentences.


def load(path: Path) -> dict[str, Any]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return (yaml.load(path.read_text(encoding="utf-8"), loader) if path.exists() else None) or {}


def slot_combinations(checkout: Path) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for intent, schema in load(checkout / "intents.yaml").items():
        yield from ((intent, name, each) for name, each in schema["slot_combinations"].items())


def load_intents(checkout: Path, language: str) -> hassil.Intents:
    """The templates that Home Assistant ships, set up as the repository's own tests set them up."""
    common = load(checkout / "sentences" / language / "_common.yaml")
    found: dict[str, Any] = {"language": language, "intents": {}, "lists": {}, "expansion_rules": {}}
    found |= {"skip_words": common.get("skip_words", []), "settings": common.get("settings", {})}
    for folder, key in [("lists", "lists"), (f"lists/{language}", "lists"), (f"rules/{language}", "expansion_rules")]:
        for path in sorted((checkout / folder).glob("*.yaml")):
            found[key] |= load(path)[key]
    for intent, name, combination in slot_combinations(checkout):
        blocks = load(checkout / "sentences" / language / intent / f"{name}.yaml").get("data", [])
        for block in [each for each in blocks if not each.get("speech_to_phrase")] or blocks:
            slots, context = dict(block.get("slots", {})), dict(block.get("requires_context", {}))
            if domains := block.get("name_domains"):
                context["domain"] = combination["name_domain_groups"][domains] if isinstance(domains, str) else domains
            elif block.get("inferred_domain"):
                slots["domain"] = block["inferred_domain"]
            if combination.get("context_area"):
                context["area"] = {"slot": True}
            data = {"sentences": block["sentences"], "slots": slots, "requires_context": context}
            found["intents"].setdefault(intent, {"data": []})["data"].append(data)
    return hassil.Intents.from_dict(found)


@dataclass
class Case:
    """A test sentence, with the contents of its file."""

    sentence: str
    intent: str
    slots: dict[str, Any]  # A list or set has the values that are all right.
    home: dict[str, Any]

    def accepts(self, result: Result) -> bool:
        if result is None or result[0] != self.intent:
            return False
        slots = {name: value for name, value in result[1].items() if value != SATELLITE_AREA}
        return slots.keys() == self.slots.keys() and all(_agree(slots[name], self.slots[name]) for name in slots)


def _agree(found: Any, expected: Any) -> bool:
    if isinstance(expected, list | set):
        return set(found if isinstance(found, list) else [found]) <= set(expected)
    return expected in found if isinstance(found, list) else found == expected


def load_cases(checkout: Path, language: str) -> Iterator[Case]:
    for intent, name, combination in slot_combinations(checkout):
        home = load(checkout / "tests" / language / intent / f"{name}.yaml")
        inferred = {domain for each in combination.get("inferred_domains", {}).values() for domain in each}
        for test in home.get("tests", []):
            slots = test.get("slots", {}) | ({"domain": inferred} if inferred else {})
            yield from (Case(sentence, intent, slots, home) for sentence in test["sentences"])


class Edge(NamedTuple):
    """What the text before some place of a template may end in."""

    letter: bool  # a letter or digit that a following one would form a word with
    other: bool

    def __or__(self, edge: "Edge") -> "Edge":
        return Edge(self.letter or edge.letter, self.other or edge.other)


WORD_BREAK = Edge(False, True)


class GrammarWriter:
    """Writes templates in the notation. A slot becomes a label that writes one field of a JSON object."""

    def __init__(self, intents: hassil.Intents) -> None:
        self._intents = intents
        # hassil ends a wildcard at a regular expression's word boundary, which is also found after a vowel sign.
        texts = (each.text for intent in intents.intents.values() for data in intent.data for each in data.sentences)
        self._has_vowel_signs = any(unicodedata.category(character) == "Mc" for character in set("".join(texts)))
        self._lines: dict[str, None] = {}  # the directives, and the rules of the slots
        self.name_lists: dict[str, list[str] | None] = {}  # the label of each list of names, and its domains
        self.open_labels: set[str] = set()
        self._slots: dict[str, Any] = {}  # the labels of the current template's slots, with their lists
        self._context: dict[str, Any] = {}

    def grammar(self) -> str:
        rules = [
            self._rule(intent.name, data, sentence.expression)
            for intent in self._intents.intents.values()
            for data in intent.data
            for sentence in data.sentences
        ]
        head = ["% input text", "% output exact", "% start COMMAND"]
        head += [f"% language {self._intents.language}"] * _has_number_words(self._intents.language)
        head += [f"% skip {_quoted(phrase)}" for phrase in self._intents.skip_words]
        return "".join(f"{line}\n" for line in [*head, *self._lines, *dict.fromkeys(rules)])

    def _rule(self, intent: str, data: Any, template: Expression) -> str:
        self._slots, self._context = {}, data.requires_context
        source, _ = self._source(template, WORD_BREAK)
        # Of two fields with one name, JSON readers keep the last, so a template's own slots replace the fixed ones.
        fixed = json.dumps({"intent": intent, **data.slots}, ensure_ascii=False)
        has_name = any(label.startswith("name=name") for label in self._slots)
        wildcards = sum(isinstance(each, WildcardSlotList) for each in self._slots.values())
        probability = (1 if has_name else WITHOUT_NAME) * WITH_WILDCARD**wildcards
        probability *= PER_INTENT ** sorted(self._intents.intents).index(intent)
        return f"COMMAND -> <{source}, {_exact(fixed[:-1])} {' '.join(self._slots)} '}}'> [{probability:g}]"

    def _source(self, expression: Expression, edge: Edge) -> tuple[str, Edge]:
        """The notation for part of a template that comes after `edge`, and the edge that it leaves."""
        join = "" if not edge.letter else "~? " if edge.other else "~ "
        match expression:
            case TextChunk(text=""):
                return "''", edge
            case TextChunk(text=text):
                quoted = _quoted(text) if text.strip() else ""
                return join * _is_letter(text[0]) + quoted, Edge(_is_letter(text[-1]), not _is_letter(text[-1]))
            case RuleReference():
                return self._source(self._intents.expansion_rules[expression.rule_name].expression, edge)
            case ListReference():  # Its text may be in any script, and hassil lets a space stand before a number.
                label = self._slot(expression)
                may_end_in_word = self._has_vowel_signs and isinstance(self._slots[label], WildcardSlotList)
                return "~? " * edge.letter + label + " ~?" * may_end_in_word, Edge(True, True)
            case Alternative():
                return self._choice([[item] for item in expression.items], edge)
            case Permutation():
                return self._choice([list(order) for order in permutations(expression.items)], edge)
        return self._choice([expression.items], edge)

    def _choice(self, branches: list[list[Expression]], before: Edge) -> tuple[str, Edge]:
        texts, after = [], Edge(False, False)
        for branch in branches:
            parts, edge = [], before
            for item in branch:
                part, edge = self._source(item, edge)
                parts += [part] * (part not in ("", "''"))
            texts.append(" ".join(parts))
            after |= edge
        filled = list(dict.fromkeys(filter(None, texts)))
        if len(texts) == 1 or not filled:
            return texts[0], after
        return f"({' | '.join(filled)})" + "?" * ("" in texts), after

    def _slot(self, reference: ListReference) -> str:
        name, found = reference.list_name, self._intents.slot_lists.get(reference.list_name)
        if reference.is_inline_range:
            found = RangeSlotList(name, *reference.get_inline_range())
        values = re.sub(r"\W", "_", name)
        if name == "name" and found is None:
            domains = self._context.get("domain")
            values = "-".join([name, *sorted([domains] if isinstance(domains, str) else domains or [])])
            self.name_lists[values] = values.split("-")[1:]
        elif isinstance(found, RangeSlotList):  # Ranges with the same numbers share a label.
            values = "number_{:g}_{:g}_{:.6g}".format(*_bounds(found))
        label = f"{reference.slot_name}={values}" + "@" * reference.is_capture
        sign = "'-' " * (isinstance(found, RangeSlotList) and found.multiplier == -1)
        label += "_negated" * bool(sign)
        self._slots[label] = found
        field = _exact(f", {json.dumps(reference.slot_name)}: ") if not reference.is_capture else None
        if isinstance(found, TextSlotList):
            sides = [self._value(each, field) for each in found.values]
        else:
            sides = [f"<{values}, {f'{field} {sign}{values}' if field else ''}> [{PER_ENTRY}]"]
            self._lines[_directive(values, found)] = None
            self.open_labels.add(values)
        self._lines |= dict.fromkeys(f"{label} -> {side}" for side in sides)
        return label

    def _value(self, value: Any, field: str | None) -> str:
        source, _ = self._source(value.text_in, WORD_BREAK)
        written = _exact(json.dumps(value.value_out, ensure_ascii=False))
        return f"<{source}, {f'{field} {written}' if field else ''}> [{PER_ENTRY}]"


def _directive(label: str, found: Any) -> str:
    if not isinstance(found, RangeSlotList):
        return f"% {'wildcard' if found else 'list'} {label} as json"
    return "% number {} {:g} to {:g} by {:.6g}".format(label, *_bounds(found))


def _bounds(found: RangeSlotList) -> tuple[float, float, float]:
    if found.multiplier not in (None, 1, -1):
        raise SystemExit(f"a range has the multiplier {found.multiplier}, which the notation can't apply")
    numbers = sorted(found.get_numbers())
    return numbers[0], numbers[-1], numbers[1] - numbers[0] if numbers[1:] else 1


def _has_number_words(language: str) -> bool:
    try:
        return bool(speller(language))
    except ValueError:
        return False


def _is_letter(character: str) -> bool:
    """Whether a character can go on a word. In a script without spaces, each is a token of its own anyway."""
    return len(loose_tokens(f"a{character}a").keys) == 1


def _quoted(text: str) -> str:
    return " ".join(f'"{part}"' if "'" in part else f"'{part}'" for part in re.findall(r'[^"]+|"', text.strip()))


def _exact(text: str) -> str:
    return " ".join(f'"{part}"' if "'" in part else f"'{part}'" for part in re.findall(r"[^']+|'", text))


def hassil_parser(intents: hassil.Intents) -> Parser:
    def for_home(home: dict[str, Any]) -> Callable[[str], Result]:
        names = [(each["name"], each["name"], {"domain": each["domain"]}) for each in home.get("entities") or []]
        lists = {"name": TextSlotList.from_tuples(names, name="name")}
        for kind in ("area", "floor"):
            lists[kind] = TextSlotList.from_strings([each["name"] for each in home.get(f"{kind}s") or []], name=kind)

        def parse(sentence: str) -> Result:
            context = {"area": SATELLITE_AREA}
            found = hassil.recognize_best(sentence, intents, lists, intent_context=context, best_slot_name="name")
            return found and (found.intent.name, {name: each.value for name, each in found.entities.items()})

        return parse

    return for_home


def _forms(things: list[dict[str, Any]]) -> dict[str, str]:
    """A list from each form of a name to the name. In a language with cases, a name is itself a template."""
    templates = {thing["name"]: TextSlotList.from_strings([thing["name"]]).values[0].text_in for thing in things}
    return {form: name for name, each in templates.items() for form in sample_expression(each) if form.strip()}


def scfgkit_parser(store: Path, writer: GrammarWriter) -> Parser:
    decoder = scfgkit.Decoder(store)

    def for_home(home: dict[str, Any]) -> Callable[[str], Result]:
        lists = {kind: _forms(home.get(f"{kind}s") or []) for kind in {"area", "floor"} & writer.open_labels}
        for label, domains in writer.name_lists.items():
            lists[label] = _forms([e for e in home.get("entities") or [] if not domains or e["domain"] in domains])
        lists = {label: entries for label, entries in lists.items() if entries}

        def parse(sentence: str) -> Result:
            found = decoder.n_best(sentence, 1, lists=lists)
            slots = json.loads(found[0].text) if found else None
            return slots and (slots.pop("intent"), slots)

        parse("")  # This indexes the lists, as making its own does for hassil.
        return parse

    return for_home


def run(for_home: Parser, cases: list[Case]) -> tuple[list[Result], list[float]]:
    """The results, and the CPU seconds of each."""
    results, seconds, home = [], [], None
    gc.collect()
    gc.freeze()  # Otherwise one parser would be charged for the collector's walks over the other's objects.
    for case in cases:
        if case.home is not home:
            parse = for_home(home := case.home)
        started = time.process_time()
        results.append(parse(case.sentence))
        seconds.append(time.process_time() - started)
    return results, seconds


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("checkout", type=Path, metavar="CHECKOUT")
    options.add_argument("--language", default="en")
    options.add_argument("--grammar", type=Path, metavar="FILE", help="keep the grammar in this file")
    options.add_argument("--rounds", type=int, default=3, help="how often each sentence is timed, after a first round")
    options.add_argument("--mistakes", action="store_true", help="list the sentences that scfgkit gets wrong")
    arguments = options.parse_args()
    if not (cases := list(load_cases(arguments.checkout, arguments.language))):
        raise SystemExit(f"{arguments.checkout} has no test sentences for the language {arguments.language}")

    intents = load_intents(arguments.checkout, arguments.language)
    with tempfile.TemporaryDirectory() as folder:
        grammar, writer = arguments.grammar or Path(folder, "intents.scfg"), GrammarWriter(intents)
        grammar.write_text(writer.grammar(), encoding="utf-8")
        scfgkit.compile_grammar(grammar, store := Path(folder, "store"))
        parsers = {"hassil": hassil_parser(intents), "scfgkit": scfgkit_parser(store, writer)}
    # Both parsers prepare some things on first use. That is loading, so the first round is reported apart.
    rounds = [{name: run(parser, cases) for name, parser in parsers.items()} for _ in range(1 + arguments.rounds)]
    seconds = {name: fmean(fmean(each[name][1]) for each in rounds[1:]) for name in parsers}
    right = {name: sum(map(Case.accepts, cases, rounds[0][name][0])) for name in parsers}
    for case, result in zip(cases, rounds[0]["scfgkit"][0], strict=True):
        if arguments.mistakes and not case.accepts(result):
            print(f"{case.sentence!r}: expected {case.intent} {case.slots}, found {result}")
    for name in parsers:
        first = fmean(rounds[0][name][1])
        print(f"{name}: {right[name]} right, {seconds[name] * 1000:.3f} ms a sentence ({first * 1000:.3f} ms at first)")
    print(json.dumps({"sentences": len(cases), **right, "speed_up": round(seconds["hassil"] / seconds["scfgkit"], 2)}))


if __name__ == "__main__":
    main()
