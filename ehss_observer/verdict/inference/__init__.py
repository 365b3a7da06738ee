"""The posterior over the leaks."""
