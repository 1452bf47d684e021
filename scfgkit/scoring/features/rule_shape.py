"""cdec's RuleShape: where a rule has words and gaps. `a [X] b ||| [1] c` fires `Shape_S11100_T01100`."""

import cython
from cython import address
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.rule_feature import RuleFeature, RuleView, Symbols


@cython.cclass
class RuleShape(RuleFeature):
    prefix = "Shape_S"

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, rule: RuleView, values: FeatureList) -> cython.int:
        return values.add(f"Shape_S{shape_of(address(rule.source))}_T{shape_of(address(rule.target))}", 1)


@cython.cfunc
def shape_of(side: Symbols) -> str:
    """A digit each for words, a gap, words, a gap and words. cdec stops at two gaps; here the digits go on."""
    shape, has_words = "", False
    for symbol in side[0]:
        if symbol < 0:
            shape += "11" if has_words else "01"
        has_words = symbol >= 0
    return (shape + ("1" if has_words else "0")).ljust(5, "0")
