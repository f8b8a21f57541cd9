"""Geometry with no time in it, in metres."""
