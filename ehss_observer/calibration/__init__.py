"""Fits an axis to logs, or to its ordinary work: valve, oil, friction and the error left."""
