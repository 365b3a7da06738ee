"""The library's front: what `ehss_observer` exports, and the commands call."""
