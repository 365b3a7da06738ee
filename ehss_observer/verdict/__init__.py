"""From windows to what to do: the checks, the posterior, the alarms and the status."""
