"""What runs a node: parameters, the loop, transport and diagnostics."""
