"""Simulated robots, and whole runs without ROS."""
