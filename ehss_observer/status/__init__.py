"""What state an axis is in, and what to do. Every topic, page and command only shows this."""
