"""From a parallel corpus to a tuned system. Start at training.py."""
