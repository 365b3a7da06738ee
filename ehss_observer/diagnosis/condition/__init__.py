"""What work and rest show besides a leak: hours, travel, drift in a hold, a scored barrel."""
