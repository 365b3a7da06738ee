"""From windows of the volume balances to one posterior over the leaks, in plain numpy."""
