"""Features that are computed from a rule alone. Each is a class in features/, and is known by its class's name."""

import cython
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.lexicon import Lexicon


class RuleView:
    """The rule whose values a feature computes; rule_feature.pxd lists its fields."""

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon

    def word(self, word: cython.int) -> str:
        return self.lexicon.spellings[word]

    def label(self, label: cython.int) -> str:
        return self.lexicon.labels[label]


class RuleFeature:
    prefix = ""  # Every name that the feature adds starts with this, so that a weight can be traced to its feature.

    def __init__(self, argument: str) -> None:
        """`argument` follows the feature's name in a configuration. Raises ValueError, with the cause, if it is bad."""
        if argument:
            raise ValueError("takes no argument")

    def add(self, rule: RuleView, values: FeatureList) -> cython.int:
        """Add each of the rule's values, by name."""
        raise NotImplementedError


def rule_feature_types() -> dict[str, type[RuleFeature]]:
    """The feature classes that a configuration can name, by name."""
    return {kind.__name__: kind for kind in RuleFeature.__subclasses__() if kind.prefix}
