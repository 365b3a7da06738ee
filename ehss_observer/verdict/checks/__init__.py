"""Faults of sensors, valve and supply, which must not pass for leaks."""
