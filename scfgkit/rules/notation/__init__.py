"""The notation for hand-written grammars: NLTK's, in which a right-hand side may also be a pair.

    S -> <NP VP, NP 'ga' VP> [0.7] | 'hello' [0.3]

reader.py takes a file one statement at a time: text -> tokens.py -> parser.py -> a tree of syntax.py -> expansion.py ->
rules. Options, groups and repeats go on through operators.py, expressions.py and variants.py.
"""
