"""Planning a crowd a few ticks ahead, where whole routes would take too long or go stale."""
