"""Between messages, ours and a robot's own, and the library's tuples."""
