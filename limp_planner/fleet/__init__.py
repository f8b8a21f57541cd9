"""The coordinator, in metres and nanoseconds. It is handed the time and never reads a clock."""
