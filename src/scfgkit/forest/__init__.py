"""All the derivations of a sentence, or of a sentence and its target: sums, lists and samples of them."""
