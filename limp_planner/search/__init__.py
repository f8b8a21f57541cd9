"""One robot at a time, in cells and ticks: the compiled level."""
