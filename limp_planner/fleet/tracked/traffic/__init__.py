"""Lines, pace and right of way. These are proposals: nothing here is needed for safety."""
