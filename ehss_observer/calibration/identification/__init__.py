"""Works out from its log what kind of machine an axis is, before its curves are fitted."""
