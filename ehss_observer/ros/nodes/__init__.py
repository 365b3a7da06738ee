"""A thin file for each node: messages in, a call to the library, messages out."""
