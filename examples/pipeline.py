"""A custom pipeline from the parts: read rules, filter and rescore them, compile them, decode."""

import tempfile
from dataclasses import replace
from pathlib import Path

import scfgkit

TOY = Path(__file__).parent / "toy"


def is_likely(rule: scfgkit.Rule) -> bool:
    return rule.scores[0] >= 0.2


def with_reordering_feature(rule: scfgkit.Rule) -> scfgkit.Rule:
    """Give the rules that swap their gaps a sparse feature, so that a weight can favour or ban them."""
    order = [symbol.index for symbol in rule.target if isinstance(symbol, scfgkit.Gap)]
    return rule if order == sorted(order) else replace(rule, sparse=(("Swaps", 1.0),))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "toy.store")
        rules = map(with_reordering_feature, filter(is_likely, scfgkit.read_rules(TOY / "rules")))
        print(scfgkit.compile_grammar(rules, store).rules, "rules")

        # A store holds no weights, so trying others needs no new compile.
        for weight in (2, -10):
            decoder = scfgkit.Decoder(store, lm=TOY / "lm.arpa", weights={"Swaps": weight})
            print(f"Swaps = {weight}:", decoder.translate("la maison du voisin").text)


if __name__ == "__main__":
    main()
