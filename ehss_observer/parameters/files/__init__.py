"""Reading an axis file's YAML, and writing a new one."""
