"""Reads the signals out of whatever topics a robot already publishes."""
