"""The page's tables: the alternatives, the rules and the features."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from scfgkit.derivations.markup import direction_of, escaped, escaped_words
from scfgkit.derivations.steps import Step
from scfgkit.derivations.translation import Translation
from scfgkit.explain.shares import shares_of
from scfgkit.model.model import Model
from scfgkit.rules.rule import Gap

MAX_BAR_WIDTH = 110  # in pixels, for the largest share


def alternatives_table(translations: list[Translation]) -> str:
    best = translations[0]
    rows = [
        f'<tr data-choose="{rank}"{" class=chosen" * (rank == 0)}><td><button>{rank + 1}</button></td>'
        f"{_text_cell(each.derivation.target, best.derivation.target)}"
        f"{_numbers(each.score, each.score - best.score)}</tr>"
        for rank, each in enumerate(translations)
    ]
    return _table(["", "Translation"], ["Score", "Behind"], rows)


def rules_table(translation: Translation, model: Model) -> str:
    derivation = translation.derivation
    shares = shares_of(derivation, model)
    largest = max(abs(share.total) for share in shares) or 1
    rows = []
    # The rows go from left to right, and a rule comes before those inside it.
    for number in sorted(range(len(shares)), key=lambda number: derivation.steps[number].span[0]):
        step, share = derivation.steps[number], shares[number]
        kind, length = "gain" if share.total > 0 else "cost", round(MAX_BAR_WIDTH * abs(share.total) / largest)
        bar = f'<i class="{kind}" style="width:{length}px"></i>'
        rows.append(
            f'<tr data-step="{number}"><td class="faint">{step.span[0]}:{step.span[1]}</td>'
            f'<td title="{escaped(_origin(step))}"><bdi>{escaped(step.rule.lhs)}</bdi></td>'
            f"<td>{_side(step.rule.source)}</td><td>{_side(step.rule.target)}</td>"
            f"{_numbers(share.own, share.language_model, share.word_penalty, share.total)}<td>{bar}</td></tr>"
        )
    sums = [
        sum(getattr(share, part) for share in shares) for part in ("own", "language_model", "word_penalty", "total")
    ]
    footer = f'<tr><td colspan="4">Score</td>{_numbers(*sums)}<td></td></tr>'
    return _table(["Span", "Label", "Source", "Target"], ["Rule", "LM", "Words", "Share", ""], rows, footer)


def features_table(translation: Translation, best: Translation, model: Model) -> str:
    rows = []
    for name in best.features | translation.features:
        weights = model.weights.get(name, (0.0,))
        values, best_values = (each.features.get(name, (0.0,) * len(weights)) for each in (translation, best))
        for index, (weight, value, best_value) in enumerate(zip(weights, values, best_values, strict=True)):
            title = escaped(name) + f' <span class="faint">{index}</span>' * (len(weights) > 1)
            against = [] if translation is best else [weight * (value - best_value)]
            rows.append(f"<tr><td><bdi>{title}</bdi></td>{_numbers(value, weight, weight * value, *against)}</tr>")
    against = [] if translation is best else [translation.score - best.score]
    footer = f'<tr><td colspan="3">Score</td>{_numbers(translation.score, *against)}</tr>'
    return _table(["Feature"], ["Value", "Weight", "Product", *["Against the best"] * len(against)], rows, footer)


def _table(text_heads: list[str], number_heads: list[str], rows: list[str], footer: str = "") -> str:
    heads = [f"<th>{head}</th>" for head in text_heads] + [f'<th class="number">{head}</th>' for head in number_heads]
    return (
        f'<div class="scroll"><table><thead><tr>{"".join(heads)}</tr></thead><tbody>{"".join(rows)}</tbody>'
        f"<tfoot>{footer}</tfoot></table></div>"
    )


def _numbers(*values: float) -> str:
    rounded = [round(value, 3) + 0.0 for value in values]  # adding 0.0 turns -0.0 into 0.0
    return "".join(f'<td class="number{" faint" * (not value)}">{value:.3f}</td>' for value in rounded)


def _side(symbols: Sequence[str | Gap]) -> str:
    """One side of a rule. Gaps are isolated, so that only the words decide the writing direction."""
    parts = [
        f'<bdi class="gap">{escaped(symbol.label)}<sub>{symbol.index + 1}</sub></bdi>'
        if isinstance(symbol, Gap)
        else escaped(symbol)
        for symbol in symbols
    ]
    return f"<bdi>{' '.join(parts)}</bdi>" if parts else '<span class="faint">ε</span>'


def _origin(step: Step) -> str:
    if step.table is None:
        return "made for this sentence: it copies its words, or writes a given translation"
    values = [f"{score:.6g}" for score in step.rule.scores] + [
        f"{name}={value:.6g}" for name, value in step.rule.sparse
    ]
    return f"{step.table}\n{' '.join(values)}"


def _text_cell(words: Sequence[str], best: Sequence[str]) -> str:
    """A cell with a translation's words, marked where they differ from the best translation's."""
    direction = direction_of("".join(words)) or "ltr"
    parts = []
    for change, _, _, start, end in SequenceMatcher(None, best, words, autojunk=False).get_opcodes():
        text = escaped_words(words[start:end], direction)
        parts.append(text if change == "equal" else f"<mark>{text}</mark>" if text else '<mark class="cut"></mark>')
    return f'<td dir="{direction}" class="text">{" ".join(parts)}</td>'
