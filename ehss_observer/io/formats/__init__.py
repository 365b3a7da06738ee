"""Binary logs, each read by its format's own library."""
