"""Reading, cleaning, splitting and aligning a parallel corpus."""
