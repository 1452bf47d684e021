"""How a translation was made: its rules, spans, tree and alignment, and a picture of them."""
