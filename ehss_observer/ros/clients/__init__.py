"""What the `ehss` commands use to see and call running nodes."""
