"""The `ehss` command: parsing and printing."""
