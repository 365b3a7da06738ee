"""Values and names that are probably a slip, and what was meant."""
