"""Text as people write it, turned into a grammar's words and back: tokens, sentences, capitals and spacing."""
