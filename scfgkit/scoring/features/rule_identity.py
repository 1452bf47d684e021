"""cdec's RuleIdentityFeatures: one for each rule. `[X] ||| a [Y] ||| [1] b` fires `R:X:a_NY:N1_b`."""

import cython
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.rule_feature import RuleFeature, RuleView


@cython.cclass
class RuleIdentityFeatures(RuleFeature):
    prefix = "R:"

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, rule: RuleView, values: FeatureList) -> cython.int:
        source = [rule.word(s) if s >= 0 else "N" + rule.label(rule.gap_labels[-1 - s]) for s in rule.source]
        target = [rule.word(s) if s >= 0 else f"N{-s}" for s in rule.target]
        name = f"R:{rule.label(rule.lhs)}:{'_'.join(source)}:{'_'.join(target)}"
        return values.add(name.replace("=", "_").replace(";", "_"), 1)
