"""Tracked execution: odometry decides, and clearances keep robots apart."""
