"""Whether the live inputs allow a verdict, and what to mend if they do not."""
