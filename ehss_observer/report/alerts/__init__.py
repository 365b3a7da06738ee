"""What has changed about a machine, and who is told of it."""
