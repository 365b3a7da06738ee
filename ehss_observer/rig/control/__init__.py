"""H∞ control of position and supply pressure, and the motions that it follows."""
