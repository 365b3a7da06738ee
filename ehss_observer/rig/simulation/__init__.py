"""The simulated plant. Nothing that diagnoses may import it."""
