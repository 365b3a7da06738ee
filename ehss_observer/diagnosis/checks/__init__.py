"""Faults of the sensors, the valve and the supply, which would otherwise pass for leaks."""
