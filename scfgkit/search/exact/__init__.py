"""The exact search. search.py is the way in, and docs/architecture.md lists the steps. The files share these terms:

floor     A score that the wanted derivations are known to reach. Whatever can't reach it is pruned.
run       A sequence of words in a rule's target, without gaps.
boundary  A word that can be the first or the last of a node's translation.
junction  A pair of boundaries that can meet: the last word of one node, and the first word of the next.
gain      The true language model score of some words, minus the estimate that they got without their context.
step      The unit of work that budget.py counts: about one attempt to combine two hypotheses.
"""

from importlib import import_module

import_module("._compiled", __name__)  # see setup.py
