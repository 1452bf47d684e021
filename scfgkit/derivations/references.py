"""References to the rules that a search used, so that derivations can be written out on demand.

A rule's source side and alignment are slow to fetch, so only its address in the store is kept.
"""

from array import array
from collections.abc import Sequence
from typing import Any

from scfgkit.derivations.placement import Outline
from scfgkit.derivations.written_rules import is_as_written, written_outlines
from scfgkit.model.model import Table
from scfgkit.rules.rule import Rule
from scfgkit.store.unpacker import rules_at

# A table's number, a pattern, and a place in its store; or a copy rule itself, which no store holds.
Address = tuple[int, bytes, int] | Rule


class RuleReferences:
    """The rules of one n-best list. A pickle includes the rules themselves, except those of detached stores."""

    _outlines: Sequence[Outline] = ()  # one for each entry, made on first use
    _is_as_written = True

    def __init__(self, tables: Sequence[Table]) -> None:
        self.table_names = [table.name for table in tables]
        self.entries: list[tuple[Address, float]] = []  # each rule's address and own score
        self._rules: dict[Address, Rule] = {}
        self.attach(tables)

    def attach(self, tables: Sequence[Table]) -> None:
        self._stores = [table.store for table in tables]

    def detach(self, lasting_tables: int) -> None:
        """Drop the stores. Only the first `lasting_tables` will be attached again, so read the others' rules now."""
        self._fetch_from(lasting_tables)
        self._stores = []

    def __getstate__(self) -> dict[str, Any]:
        self._fetch_from(0)
        return vars(self) | {"_stores": [], "_outlines": ()}

    def rule(self, address: Address) -> Rule:
        return self.rules([address])[0]

    def rules(self, addresses: Sequence[Address]) -> list[Rule]:
        missing: dict[tuple[int, bytes], set[int]] = {}
        for address in addresses:
            if not isinstance(address, Rule) and address not in self._rules:
                missing.setdefault(address[:2], set()).add(address[2])
        for (table, pattern), places in missing.items():
            for place, rule in rules_at(self._stores[table], pattern, places).items():
                self._rules[table, pattern, place] = rule
        return [address if isinstance(address, Rule) else self._rules[address] for address in addresses]

    def outlines(self, trace: bytes) -> list[Outline]:
        """The outlines of one derivation. `trace` holds each step's index in `entries` as a C int, parents first."""
        if len(self._outlines) < len(self.entries):
            rules = self.rules([address for address, _ in self.entries])
            self._outlines = [
                Outline(rule, None if isinstance(address, Rule) else self.table_names[address[0]], score)
                for rule, (address, score) in zip(rules, self.entries, strict=True)
            ]
            self._is_as_written = all(map(is_as_written, rules))
        outlines = list(map(self._outlines.__getitem__, array("i", trace)))
        return outlines if self._is_as_written else written_outlines(outlines)

    def _fetch_from(self, first_table: int) -> None:
        if first_table < len(self._stores):
            self.rules([each for each, _ in self.entries if not isinstance(each, Rule) and each[0] >= first_table])
