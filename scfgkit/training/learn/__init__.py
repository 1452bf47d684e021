"""Learning a hand-written grammar's probabilities, or its rules too, from examples."""
