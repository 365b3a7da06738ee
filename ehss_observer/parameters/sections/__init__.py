"""Every key of an axis file, section by section."""
