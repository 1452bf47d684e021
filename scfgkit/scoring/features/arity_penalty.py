"""cdec's ArityPenalty: `Arity_N` is 1 for a rule with N gaps."""

import cython
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.rule_feature import RuleFeature, RuleView


@cython.cclass
class ArityPenalty(RuleFeature):
    prefix = "Arity_"
    max_arity: int

    def __init__(self, argument: str) -> None:
        if argument and not (argument.isascii() and argument.isdigit()):
            raise ValueError("takes the highest arity that counts, a whole number")
        self.max_arity = int(argument or 50)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, rule: RuleView, values: FeatureList) -> cython.int:
        arity = rule.gap_labels.size()
        return values.add(f"Arity_{arity}", 1) if arity <= self.max_arity else 0
