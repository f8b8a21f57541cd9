"""What poses say of each robot: its speed, its arrival, and its one named state."""
