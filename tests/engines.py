"""For tests that need what a Decoder keeps to itself: its model and its rule cache."""

from scfgkit.config.reader import read_config
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.model.defaults import model_of_grammars


def from_config(config, **options):
    return Engine(read_config(config).model, Options(**options))


def from_grammar(grammar, lm=None, **options):
    return Engine(model_of_grammars([grammar], [lm] if lm else [], None), Options(**options))
