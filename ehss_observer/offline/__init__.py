"""Whole logs: the observer run over one, its filing in a history, and a fleet's night."""
