"""The hold test: a parked cylinder, judged against a service manual's limit."""
