"""The `limp` command."""
