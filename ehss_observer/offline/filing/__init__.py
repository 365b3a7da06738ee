"""Brings a history up to date with a machine's logs, for `ehss fleet` and `analyze --history`.

`intake` reads the new files, and `plan` cuts the time line into runs and says which are due.
`catch_up` works those out, each from the `checkpoints` that the one before has left. None of them
writes the history: they return an `Update`, so that they can run in another process.
"""
