"""`analyze`, `calibrate` and `read_history`, for a notebook and for the commands alike."""
