"""The notation for hand-written grammars: NLTK's, in which a right-hand side may also be a pair.

    S -> <NP VP, NP 'ga' VP> [0.7] | 'hello' [0.3]

A file is read one statement at a time: text -> tokens.py -> parser.py -> a tree of syntax.py -> expansion.py -> rules.
"""
