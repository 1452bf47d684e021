"""Rules: their type, their flat record form, their scope, and the readers of rule tables."""
