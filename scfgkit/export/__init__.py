"""Writes one side of a grammar as a grammar of characters, in the notation of llama.cpp or of Lark.

conversion.py runs the steps: text_grammar.py, with numbers.py, patterns.py and spacing.py, makes the grammar. Then
left_recursion.py, lexemes.py and factoring.py give it a shape that other programs can use, and notations.py writes it.
"""
