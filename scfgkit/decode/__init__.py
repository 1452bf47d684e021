"""The Decoder, and the steps that take one sentence from its words to its translations."""
