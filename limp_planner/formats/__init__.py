"""Files and messages: maps, scenarios, runs, saved state and bags."""
