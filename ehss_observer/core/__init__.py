"""What knows nothing of hydraulics: errors, units, files and processes."""
