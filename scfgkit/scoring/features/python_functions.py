"""The features that a user computes from rules in Python."""

from typing import Any

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.rule_feature import RuleFeature, RuleView

from scfgkit.errors import ConfigError
from scfgkit.model.model import Model
from scfgkit.model.weights import MAX_WEIGHT

MAX_FEATURE_VALUE = cython.declare(cython.double, MAX_WEIGHT)


@cython.cclass
class PythonFunctions(RuleFeature):
    """Calls the user's functions on each rule of a table. They are not called for copied words."""

    functions: Any

    def __init__(self, model: Model) -> None:
        self.functions = model.own_features

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, rule: RuleView, values: FeatureList) -> cython.int:
        if rule.reader is None:
            return 0
        whole = rule.reader.unpack()
        for name, function in self.functions:
            value = function(whole)
            is_number = isinstance(value, (int, float)) or hasattr(value, "__float__")  # the first test is quicker
            if not (is_number and fabs(value) <= MAX_FEATURE_VALUE):
                raise ConfigError(f"the feature {name} must return a finite number, not {value!r}, for {whole}")
            values.add(name, value)
        return 0
