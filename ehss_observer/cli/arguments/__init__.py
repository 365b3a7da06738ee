"""The command line, and what is made of it."""
