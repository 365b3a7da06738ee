"""The parameters, each with its type, unit, default, bounds and description."""
