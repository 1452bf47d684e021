"""Puts the page together. It loads no other file, and its content security policy lets only its own script run."""

import base64
import hashlib
import math
from dataclasses import replace

from scfgkit.decode.engine import Engine
from scfgkit.derivations.markup import direction_of, escaped, escaped_words
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, InputError, NoParseError
from scfgkit.explain.assets import SCRIPT, STYLE
from scfgkit.explain.heat_map import heat_map, legend
from scfgkit.explain.tables import alternatives_table, features_table, rules_table
from scfgkit.hypergraph.forest import Forest
from scfgkit.inputs.lattice import Lattice

MAX_PAGE_RULES = 100_000  # A page takes about 800 bytes for each.
CHART_RULE_LIMIT = 2000  # productions for each span; the limit keeps a string-to-tree grammar's forest small


def page(engine: Engine, sentence: str, target: str | None, n: int) -> str:
    """The HTML that explains the `n` best texts, or the `n` best derivations of a given target."""
    lattice = engine.read(sentence)
    if target is not None:
        lattice = replace(lattice, target=engine.model.inputs.read_target(target, lattice))
    if lattice.target is None:
        translations = engine.best_of(lattice, n, distinct=True).translations
        forest = engine.parse(sentence, rule_limit=CHART_RULE_LIMIT)
        listed = "The best derivation of each of the best texts."
        charted = (
            "among all translations, without the language model, "
            f"and keeping at most {CHART_RULE_LIMIT:,} productions a span"
        )
    else:
        forest = engine.forced_forest(lattice, lattice.target)
        translations = forest.k_best(n)
        listed = f"The best derivations of the given target. All of them together score {forest.total:.3f}."
        charted = "among all derivations of the given target"
    if not (lattice.arcs or any(each.text for each in translations)):
        raise InputError("the sentence is blank")
    if not translations:
        raise engine.no_parse(sentence)
    if len(translations[0].derivation.steps) * len(translations) > MAX_PAGE_RULES:
        raise InputError(f"the page would show more than {MAX_PAGE_RULES:,} rules, which is the limit")

    best, model = translations[0], engine.model
    title = escaped(" ".join(best.derivation.source))
    body = [
        _switchable([_heading(each) for each in translations]),
        _section("Alternatives", f"{listed} Choose one to see it below.", alternatives_table(translations)),
        '<div class="beside">',
        _section(
            "Derivation",
            "The source tree is on the left and the target tree on the right. The words of a rule share a colour, and "
            "curves link aligned words. Point at a word or a bracket to see its rule.",
            _switchable([f'<div class="scroll">{each.derivation.to_svg()}</div>' for each in translations]),
        ),
        _section(
            "Rules",
            "A rule's share of the score is its own weighted features, plus the language model's score and the word "
            "penalty of the words that it writes. Point at a label for the rule's table and scores.",
            _switchable([rules_table(each, model) for each in translations]),
        ),
        '</div><div class="beside">',
        _section(
            "Chart",
            "A square is the span from its row's word to the word at the foot of its column. Its colour is the "
            f"probability that a rule covers exactly that span, {charted}. Point at one for its likeliest labels.",
            _chart(forest, lattice, translations),
        ),
        _section("Features", "", _switchable([features_table(each, best, model) for each in translations])),
        "</div>",
    ]
    script_hash = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
    return f"""<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{STYLE}</style>
</head>
<body>
{"".join(body)}
<div id="rule"></div>
<script>{SCRIPT}</script>
</body>
</html>
"""


def _heading(translation: Translation) -> str:
    def line(tag: str, words: tuple[str, ...]) -> str:
        direction = direction_of("".join(words)) or "ltr"
        return f'<{tag} dir="{direction}">{escaped_words(words, direction)}</{tag}>'

    return f"<header>{line('h1', translation.derivation.source)}{line('p', translation.derivation.target)}</header>"


def _section(title: str, note: str, content: str) -> str:
    return f'\n<section id="{title.lower()}"><h2>{title}</h2><p class="note">{note}</p>\n{content}</section>'


def _switchable(parts: list[str]) -> str:
    """Wrap one part for each translation, so that the script can show only the chosen translation's."""
    return "".join(
        f'<div data-rank="{rank}"{" class=off" * (rank > 0)}>{part}</div>\n' for rank, part in enumerate(parts)
    )


def _chart(forest: Forest, lattice: Lattice, translations: list[Translation]) -> str:
    try:
        if forest.total == -math.inf:
            raise NoParseError("no derivation is left within that limit")
    except (ConfigError, InputError) as error:
        return f'<p class="problem">There is no chart: {escaped(str(error))}.</p>'
    choices: list[dict[str, None]] = [{} for _ in range(lattice.last_node)]
    for arc in lattice.arcs:
        choices[arc.start][arc.word] = None
    # A step's span counts the words of its path, so in a lattice it has no square of its own.
    derivations = [each.derivation for each in translations] if lattice.is_plain else []
    picture = heat_map(forest, [" / ".join(words) for words in choices], derivations)
    return f'<p class="note legend">{legend()}</p><div class="scroll">{picture}</div>'
