"""Shares the starts of a label's many rules, so that a parser need not follow them all at once."""

from collections import defaultdict

from scfgkit.export.symbols import Row, Rules, Symbol, is_terminal, tidied

MAX_ALTERNATIVES = 16  # Fewer are left as they are, to keep the grammar readable.


def factored(rules: Rules) -> Rules:
    """The rules that are one terminal also get a label of their own, which a lexer can match in one step."""
    result, labels = dict(rules), list(rules)
    known: dict[frozenset[Row], str] = {}

    def label_of(rows: list[Row], owner: str) -> str:
        if (key := frozenset(rows)) not in known:
            known[key] = f"{owner.partition(' ')[0]} part {len(known)}"
            result[known[key]] = rows
            labels.append(known[key])
        return known[key]

    for label in labels:
        if len(result[label]) <= MAX_ALTERNATIVES or all(map(is_terminal, result[label])):
            continue
        rests: defaultdict[tuple[Symbol, ...], list[Row]] = defaultdict(list)
        for row in result[label]:
            rests[row[:1]].append(row[1:])
        rows = [(*first, label_of(own, label)) if own[1:] else first + own[0] for first, own in rests.items()]
        if len(terminals := list(filter(is_terminal, rows))) > 1 and len(rows) > len(terminals):
            rows = [(label_of(terminals, label),), *(row for row in rows if not is_terminal(row))]
        result[label] = rows
    return tidied(result)
