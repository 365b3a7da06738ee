"""Errors, files, processes and the compiled core: what all layers stand on."""
